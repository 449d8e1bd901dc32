#include "io/ensembles/restart_files.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <set>

#include "core/error.hpp"
#include "core/parallel/moments.hpp"
#include "core/parallel/transpose.hpp"

namespace volley {
namespace {

/// The sum of the values' bits, modulo 2^64. Nothing if any is missing.
std::optional<std::uint64_t> sum_of_bits(const NetcdfFile& file, const std::string& variable) {
  constexpr std::size_t piece = std::size_t{1} << 20U;
  const Slab whole = file.whole_slab(variable);
  std::uint64_t sum = 0;
  std::vector<double> values;
  for (std::size_t first = 0; first < whole.size(); first += piece) {
    values.resize(std::min(piece, whole.size() - first));
    file.read(variable, whole, first, values);
    for (const double value : values) {
      if (std::isnan(value)) return std::nullopt;
      sum += std::bit_cast<std::uint64_t>(value);
    }
  }
  return sum;
}

/// The models of GFDL, such as MOM6, give each variable of a restart file the attribute `checksum`,
/// and stop if it does not match. This makes it right again for a variable that has been changed.
/// Where the sum would depend on how the model was built or run, it removes the attribute.
void renew_checksum(NetcdfFile& file, const std::string& variable) {
  Attributes attributes = file.text_attributes(variable);
  if (!attributes.contains("checksum")) return;
  constexpr std::size_t digits = 16;
  const std::string& old = attributes["checksum"];
  const bool is_plain = file.holds_doubles(variable) && old.size() <= digits &&
                        old.find_first_not_of("0123456789ABCDEFabcdef") == std::string::npos &&
                        !file.number_attribute(variable, "scale_factor") &&
                        !file.number_attribute(variable, "add_offset");
  const std::optional<std::uint64_t> sum = is_plain ? sum_of_bits(file, variable) : std::nullopt;
  try {
    if (sum) return file.set_attributes(variable, {{"checksum", fmt::format("{:16X}", *sum)}});
  } catch (const Error&) {
    // A classic file has no room for a longer text than it had.
  }
  file.remove_attribute(variable, "checksum");
}

/// The copies of one domain's files that this rank writes. It gets a piece of the state at a time.
class RestartFiles {
 public:
  RestartFiles(const StoredEnsemble& source, std::size_t members, const StateSpace& space,
               std::size_t offset, const Distribution& distribution)
      : source_(source),
        space_(space),
        offset_(offset),
        distribution_(distribution),
        comm_(distribution.comm()),
        files_(source.paths().size() == 1 ? 1 : members),
        writers_(std::min(files_, comm_.size())),
        mine_(Strips{{}, files_, writers_, 1}.members_on(comm_.rank())) {}

  [[nodiscard]] std::size_t files() const { return files_; }
  [[nodiscard]] bool has_all_in_one() const { return source_.paths().size() == 1; }

  void copy_to(std::span<const std::filesystem::path> paths) {
    namespace fs = std::filesystem;
    for (std::size_t f = mine_.begin; f < mine_.end; ++f) {
      copy_file(source_.paths()[f], copies_.emplace_back(paths[f]));
      permissions(copies_.back(), fs::perms::owner_write, fs::perm_options::add);
    }
  }

  void write_members(const EnsembleComplete& members, std::span<const Interval> bounds,
                     Range piece) {
    stream(members, piece, [&](std::size_t member, const Part& part) {
      NetcdfFile& file = open(files_ == 1 ? 0 : member);
      faults_.clamped += replace(file, part.variable.name, source_.copy_of(member), part,
                                 bounds[space_.number_of(part.variable.offset)]);
    });
  }

  void write_moment(const std::string& suffix, std::span<const double> field, Range piece) {
    stream_to_all(field, piece, [&](std::size_t /*writer*/, const Part& part) {
      NetcdfFile& file = open(0);
      const std::string& variable = part.variable.name;
      const Copies copies = copies_of(file, variable);
      if (const auto copy = suffix == "_mean" ? copies.mean : copies.spread)
        replace(file, variable, *copy, part);
      // In a file that is not DART's or Volley's, such a name may be the model's own time mean.
      const bool is_of_members = source_.is_posterior() || file.has_variable("MemberMetadata");
      if (is_of_members && file.has_variable(variable + suffix) &&
          spatial_dimensions(file, variable + suffix) == spatial_dimensions(file, variable))
        replace(file, variable + suffix, 0, part);
    });
  }

  /// Gives the first file the companions that it lacks, and finds the files that have any.
  void find_companions(const RestartContents& contents) {
    for (std::size_t f = mine_.begin; f < mine_.end && !contents.companions.empty(); ++f) {
      NetcdfFile& file = open(f);
      const std::vector<Named<Names>> lacking = companions_lacking(file, contents);
      if (f == 0) file.add(lacking, {{"units", "1"}});
      if (f == 0 || lacking.size() < contents.companions.size() * space_.variables().size())
        with_companions_.push_back(f);
    }
  }

  void write_companion(const std::string& suffix, std::span<const double> field, Range piece) {
    stream_to_all(field, piece, [&](std::size_t /*writer*/, const Part& part) {
      const std::string name = part.variable.name + suffix;
      for (const std::size_t f : with_companions_) {
        NetcdfFile& file = open(f);
        if (file.has_variable(name)) faults_.clamped += replace(file, name, 0, part);
      }
    });
  }

  void complete(const RestartContents::Complete& follow, std::size_t count) {
    for (std::size_t f = mine_.begin; f < mine_.end; ++f) {
      Names changed = space_.names();
      if (follow) {
        NetcdfFile before = NetcdfFile::open(source_.paths()[f]);
        before.select(source_.records_of(f));
        const Range members = files_ == 1 ? Range{0, count} : Range{f, f + 1};
        for (std::size_t m = members.begin; m < members.end; ++m)
          changed = follow(before, open(f), source_.copy_of(m), faults_);
      }
      for (const std::string& variable : changed) renew_checksum(open(f), variable);
    }
  }

  /// Returns this rank's faults.
  RestartFaults close() {
    if (file_) file_->close();
    file_.reset();
    return faults_;
  }

 private:
  /// A stretch of one variable's field.
  struct Part {
    const Variable& variable;
    Range points;
    std::span<const double> values;
  };
  using Use = std::function<void(std::size_t member, const Part&)>;

  NetcdfFile& open(std::size_t number) {
    const std::filesystem::path& path = copies_[number - mine_.begin];
    if (file_ && file_->path() == path) return *file_;
    close();
    file_.emplace(NetcdfFile::update(path)).select(source_.records_of(number));
    return *file_;
  }

  /// With the dimensions that each would have.
  [[nodiscard]] std::vector<Named<Names>> companions_lacking(
      const NetcdfFile& file, const RestartContents& contents) const {
    std::vector<Named<Names>> lacking;
    for (const auto& [suffix, field] : contents.companions) {
      for (const Variable& variable : space_.variables()) {
        if (file.has_variable(variable.name + suffix)) continue;
        Names dimensions;
        for (const auto& dimension : spatial_dimensions(file, variable.name))
          dimensions.push_back(dimension.name);
        lacking.push_back({variable.name + suffix, dimensions});
      }
    }
    return lacking;
  }

  static std::size_t replace(NetcdfFile& file, const std::string& name, std::size_t copy,
                             const Part& part, Interval bounds = {}) {
    std::size_t clamped = 0;
    std::span<const double> values = part.values;
    for (const Slab& box : slab_of(file, name, copy).boxes_of(part.points)) {
      clamped += file.replace(name, box, values.first(box.size()), bounds);
      values = values.subspan(box.size());
    }
    return clamped;
  }

  void stream(const EnsembleComplete& ensemble, Range piece, const Use& use) {
    const auto use_all = [&](Range members, std::span<const double> rows) {
      for (std::size_t m = 0; m < members.size(); ++m) {
        for (const Variable& variable : space_.variables()) {
          const Range part = overlap(variable.elements(), piece);
          if (part.size() == 0) continue;
          use(members.begin + m,
              {variable,
               {part.begin - variable.offset, part.end - variable.offset},
               rows.subspan(m * piece.size() + part.begin - piece.begin, part.size())});
        }
      }
    };
    Transpose(distribution_,
              {{offset_ + piece.begin, offset_ + piece.end}, ensemble.members(), writers_, 1})
        .stream_out(ensemble, [&](Range members, std::span<const double> rows) {
          comm_.together([&] { use_all(members, rows); });
        });
  }

  void stream_to_all(std::span<const double> field, Range piece, const Use& use) {
    stream(EnsembleComplete::of(std::vector(writers_, field), distribution_.layout()), piece, use);
  }

  const StoredEnsemble& source_;
  const StateSpace& space_;
  std::size_t offset_;  ///< Of its space in the state.
  const Distribution& distribution_;
  Communicator& comm_;
  std::size_t files_;
  std::size_t writers_;
  Range mine_;
  std::vector<std::filesystem::path> copies_;
  std::vector<std::size_t> with_companions_;
  std::optional<NetcdfFile> file_;
  RestartFaults faults_;
};

Names restart_names(const StoredEnsemble& source, std::size_t members) {
  std::set<std::filesystem::path> distinct;
  for (const std::filesystem::path& path : source.paths()) distinct.insert(path.filename());
  Names names;
  for (std::size_t f = 0; f < std::min(members, source.paths().size()); ++f) {
    const std::string prefix =
        distinct.size() == source.paths().size() ? "" : fmt::format("{:04}_", f + 1);
    names.push_back(prefix + source.paths()[f].filename().string());
  }
  return names;
}

void write_pieces(RestartFiles& files, std::size_t size, const RestartContents& contents,
                  std::span<const Interval> bounds) {
  const bool has_moments = files.has_all_in_one();
  const Moments moments = has_moments ? moments_of(contents.members) : Moments();
  constexpr std::size_t most_in_a_piece = std::size_t{1} << 21U;
  const std::size_t pieces = divide_up(size, most_in_a_piece);
  for (std::size_t p = 0; p < pieces; ++p) {
    const Range piece = share(size, pieces, p);
    if (has_moments) {
      files.write_moment("_mean", moments.mean, piece);
      files.write_moment("_sd", standard_deviations(moments.variance), piece);
    }
    for (const auto& [suffix, field] : contents.companions)
      files.write_companion(suffix, field, piece);
    files.write_members(contents.members, bounds, piece);
  }
}

}  // namespace

std::vector<std::filesystem::path> restart_paths(const StoredEnsemble& source, std::size_t members,
                                                 const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> paths;
  for (std::size_t d = 0; d <= source.nests().size(); ++d) {
    const Names names = restart_names(source.domain(d), members);
    const std::set<std::filesystem::path> taken(paths.begin(), paths.end());
    const bool clashes = std::ranges::any_of(
        names, [&](const std::string& name) { return taken.contains(folder / name); });
    for (const std::string& name : names)
      paths.push_back(folder / (clashes ? fmt::format("d{:02}_{}", d + 1, name) : name));
  }
  return paths;
}

RestartFaults write_restart_files(const StoredEnsemble& source, const RestartContents& contents,
                                  const std::filesystem::path& folder, const StateSpace& space,
                                  const Distribution& distribution) {
  Communicator& comm = distribution.comm();
  comm.on_root([&] {
    remove_all(folder);
    create_directory(folder);
  });
  const std::size_t members = contents.members.members();
  const std::vector<std::filesystem::path> paths = restart_paths(source, members, folder);
  const std::span<const Variable> outer = source.own_variables(space);
  const std::optional<StateSpace> outer_space =
      source.nests().empty() ? std::nullopt
                             : std::optional(StateSpace({outer.begin(), outer.end()}));
  RestartFaults faults;
  for (std::size_t d = 0, written = 0, offset = 0; d <= source.nests().size(); ++d) {
    const StateSpace& own = d > 0         ? *source.nests()[d - 1].space
                            : outer_space ? *outer_space
                                          : space;
    RestartFiles files(source.domain(d), members, own, offset, distribution);
    comm.together([&] {
      files.copy_to(std::span(paths).subspan(written));
      files.find_companions(contents);
    });
    write_pieces(files, own.size(), contents,
                 std::span(contents.bounds).subspan(space.number_of(offset)));
    comm.together([&] {
      files.complete(d < contents.complete.size() ? contents.complete[d] : nullptr, members);
      const RestartFaults found = files.close();
      faults = {faults.clamped + found.clamped, faults.unfollowed + found.unfollowed};
    });
    written += files.files();
    offset += own.size();
  }
  return {comm.sum(faults.clamped), comm.sum(faults.unfollowed)};
}

bool needs_restart_files(const StoredEnsemble& source, const StateSpace& space) {
  if (source.paths().size() > 1 || !source.nests().empty()) return true;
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
    if ((!is_plain && !is_own) || variable.has_numbers_on_land) return true;
    kept.push_back(variable.name);
    for (const char* suffix : {"_mean", "_sd", "_priorinf_mean", "_priorinf_sd", "_postinf_mean",
                               "_postinf_sd", "_increment"}) {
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
