#include "io/ensembles/restart_files.hpp"

#include <algorithm>
#include <set>
#include <tuple>
#include <utility>

#include "core/error.hpp"

namespace volley {

RestartFiles::RestartFiles(const StoredEnsemble& source, const StateSpace& space,
                           std::filesystem::path folder, Contents contents)
    : source_(source), space_(space), folder_(std::move(folder)), contents_(std::move(contents)) {
  std::set<std::filesystem::path> names;
  for (const std::filesystem::path& path : source.paths()) names.insert(path.filename());
  has_distinct_names_ = names.size() == source.paths().size();
  remove_all(folder_);
  create_directory(folder_);
}

void RestartFiles::start_file(std::size_t number) {
  namespace fs = std::filesystem;
  close();
  const fs::path& original = source_.paths()[number];
  const fs::path copy = folder_ / ((has_distinct_names_ ? "" : fmt::format("{:04}_", number + 1)) +
                                   original.filename().string());
  copy_file(original, copy);
  permissions(copy, fs::perms::owner_write, fs::perm_options::add);
  file_.emplace(NetcdfFile::update(copy));
  for (const Variable& variable : space_.variables()) {
    if (source_.paths().size() == 1) write_moments(variable);
    for (const auto& [suffix, state] : contents_.companions)
      write_companion(variable, suffix, state, number == 0);
  }
}

void RestartFiles::write_moments(const Variable& variable) {
  const Copies copies = copies_of(*file_, variable.name);
  const std::span<const double> mean =
      variable.within(std::span<const double>(contents_.moments.mean));
  const std::vector<double> spread =
      standard_deviations(variable.within(std::span<const double>(contents_.moments.variance)));
  for (const auto& [suffix, copy, values] :
       {std::tuple{"_mean", copies.mean, mean}, {"_sd", copies.spread, spread}}) {
    if (copy) file_->replace(variable.name, slab_of(*file_, variable.name, *copy), values);
    // In any other file than DART's or Volley's, such a name may be the model's own mean over time.
    const std::string name = variable.name + suffix;
    const bool is_of_members = source_.is_posterior() || file_->has_variable("MemberMetadata");
    if (!is_of_members || !file_->has_variable(name) ||
        spatial_dimensions(*file_, name) != spatial_dimensions(*file_, variable.name))
      continue;
    file_->replace(name, slab_of(*file_, name, 0), values);
  }
}

void RestartFiles::write_companion(const Variable& variable, const std::string& suffix,
                                   std::span<const double> state, bool is_needed) {
  const std::string name = variable.name + suffix;
  if (!file_->has_variable(name)) {
    if (!is_needed) return;
    Names dimensions;
    for (const NetcdfFile::Dimension& dimension : spatial_dimensions(*file_, variable.name))
      dimensions.push_back(dimension.name);
    file_->add(name, dimensions, {{"units", "1"}});
  }
  clamped_ += file_->replace(name, slab_of(*file_, name, 0), variable.within(state));
}

void RestartFiles::write(std::size_t member, std::span<const double> state) {
  if (!file_ || source_.paths().size() > 1) start_file(member);
  for (std::size_t v = 0; v < space_.variables().size(); ++v) {
    const Variable& variable = space_.variables()[v];
    clamped_ +=
        file_->replace(variable.name, slab_of(*file_, variable.name, source_.copy_of(member)),
                       variable.within(state), contents_.bounds[v]);
  }
}

std::size_t RestartFiles::close() {
  if (file_) file_->close();
  file_.reset();
  return clamped_;
}

bool needs_restart_files(const StoredEnsemble& source, const StateSpace& space) {
  if (source.paths().size() > 1) return true;
  const NetcdfFile file = NetcdfFile::open(source.paths().front());
  const bool is_own = source.is_posterior() && file.number_attribute("", "volley_format_version");
  constexpr std::size_t own_attributes = 4;
  if (file.has_groups() || file.attribute_count("") > (is_own ? own_attributes : 0)) return true;
  Names kept{"time", "member", "MemberMetadata"};
  for (const Variable& variable : space.variables()) {
    const std::vector<NetcdfFile::Dimension> dimensions = file.dimensions(variable.name);
    const bool is_plain = file.holds_doubles(variable.name) &&
                          file.attribute_count(variable.name) == variable.attributes.size() &&
                          dimensions.size() == variable.grid->axes().size() + 2 &&
                          dimensions[0] == NetcdfFile::Dimension{"time", 1} &&
                          dimensions[1].name == "member" &&
                          copies_of(file, variable.name).members.size() == dimensions[1].size;
    if (!is_plain && !is_own) return true;
    kept.push_back(variable.name);
    for (const char* suffix : {"_mean", "_sd", "_priorinf_mean"}) {
      if (is_own) kept.push_back(variable.name + suffix);
    }
    for (const Axis& axis : variable.grid->axes()) {
      if (file.has_variable(axis.name) && file.attribute_count(axis.name) != axis.attributes.size())
        return true;
      kept.push_back(axis.name);
    }
  }
  return std::ranges::any_of(file.variables(),
                             [&](const std::string& name) { return !contains(kept, name); });
}

}  // namespace volley
