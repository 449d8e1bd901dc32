#include "models/restart_files.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "core/error.hpp"

namespace volley {

RestartFiles::RestartFiles(const StoredEnsemble& source, const StateSpace& space,
                           std::filesystem::path folder)
    : source_(source), space_(space), folder_(std::move(folder)) {
  std::set<std::filesystem::path> names;
  for (const std::filesystem::path& path : source.paths()) names.insert(path.filename());
  has_distinct_names_ = names.size() == source.paths().size();
  remove_all(folder_);
  create_directory(folder_);
}

void RestartFiles::write(std::size_t member, std::span<const double> state) {
  namespace fs = std::filesystem;
  const bool one_file = source_.paths().size() == 1;
  if (!file_ || !one_file) {
    close();
    const fs::path& original = source_.paths()[member];
    const fs::path copy =
        folder_ / ((has_distinct_names_ ? "" : fmt::format("{:04}_", member + 1)) +
                   original.filename().string());
    copy_file(original, copy);
    permissions(copy, fs::perms::owner_write, fs::perm_options::add);
    file_.emplace(NetcdfFile::update(copy));
  }
  for (const Variable& variable : space_.variables()) {
    clamped_ += file_->replace(variable.name, slab_of(*file_, variable.name, one_file ? member : 0),
                               variable.within(state));
  }
}

std::size_t RestartFiles::close() {
  if (file_) file_->close();
  file_.reset();
  return clamped_;
}

bool needs_restart_files(const StoredEnsemble& source, const StateSpace& space) {
  if (source.paths().size() > 1) return true;
  if (source.is_posterior()) return false;
  const NetcdfFile file = NetcdfFile::open(source.paths().front());
  if (file.attribute_count("") > 0) return true;
  return std::ranges::any_of(file.variables(), [&](const std::string& name) {
    const std::vector<NetcdfFile::Dimension> dimensions = file.dimensions(name);
    const Variable* const variable = space.find(name);
    if (variable == nullptr)
      return name != "MemberMetadata" && (dimensions.size() != 1 || dimensions[0].name != name);
    return !file.holds_doubles(name) || file.attribute_count(name) != variable->attributes.size() ||
           dimensions[0] != NetcdfFile::Dimension{"time", 1} || dimensions[1].name != "member";
  });
}

}  // namespace volley
