#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/grids/state_space.hpp"
#include "core/parallel/distribution.hpp"
#include "core/parallel/ensemble.hpp"
#include "core/range.hpp"
#include "core/valid_time.hpp"
#include "io/ensembles/stored_layout.hpp"
#include "io/netcdf/netcdf_file.hpp"

namespace volley {

/// Model states in netCDF files: one file with a member dimension, or one file for each member.
class StoredEnsemble {
 public:
  enum class Times : std::uint8_t { read, ignored };

  /// Checks that each file has each variable of `space`, in the right shape. Of several records,
  /// it takes that of the `wanted` time, or else the latest. Unless the times are ignored, the
  /// files must agree on them.
  StoredEnsemble(std::vector<std::filesystem::path> paths, const StateSpace& space,
                 Times times = Times::read, const std::optional<ValidTime>& wanted = {});

  /// A file that has no members, for its companion fields alone.
  static StoredEnsemble of_fields(const std::filesystem::path& path) {
    StoredEnsemble fields;
    fields.paths_ = {path};
    fields.records_.resize(1);
    return fields;
  }

  /// Adds the files of a nest, whose variables are the next in the state. From then on, a `space`
  /// that this is given is that of all the domains. Throws if its members or its time differ.
  void add_nest(StoredEnsemble nest, std::shared_ptr<const StateSpace> space, std::size_t offset);
  /// The files of one domain alone. The outer one is 0, and the nests follow.
  [[nodiscard]] const StoredEnsemble& domain(std::size_t number) const {
    return number == 0 ? *this : *nests_[number - 1].files;
  }
  struct Part {
    std::shared_ptr<const StoredEnsemble> files;
    std::shared_ptr<const StateSpace>
        space;  ///< With the names in those files, and offsets from 0.
    std::size_t offset;
  };
  [[nodiscard]] const std::vector<Part>& nests() const { return nests_; }
  /// The variables that are in its own files.
  [[nodiscard]] std::span<const Variable> own_variables(const StateSpace& space) const {
    return std::span(space.variables())
        .first(nests_.empty() ? space.variables().size() : space.number_of(nests_[0].offset));
  }

  /// Of the outer domain, as is all else that names a file.
  [[nodiscard]] const std::vector<std::filesystem::path>& paths() const { return paths_; }
  [[nodiscard]] std::size_t members() const { return copies_.size(); }
  [[nodiscard]] const TimeAxis& time_axis() const { return time_axis_; }
  /// Day 0 if the files do not say.
  [[nodiscard]] Time time() const { return time_.value_or(Time(0)); }
  [[nodiscard]] bool has_time() const { return time_.has_value(); }
  /// Whether it has a time, which is that one, as nearly as the files can say.
  [[nodiscard]] bool is_at(const ValidTime& time) const;
  /// The times of all the first file's records, among which its own was chosen.
  [[nodiscard]] const std::vector<Time>& record_times() const { return record_times_; }
  /// Whether it is the result of an analysis by Volley.
  [[nodiscard]] bool is_posterior() const { return is_posterior_; }
  /// Whether floats can hold all its values exactly.
  [[nodiscard]] bool holds_floats() const { return holds_floats_; }
  /// Why its time was not understood, if so. It then has none.
  [[nodiscard]] const std::string& time_problem() const { return time_problem_; }

  [[nodiscard]] const Names& warnings() const { return warnings_; }

  [[nodiscard]] const std::filesystem::path& path_of(std::size_t member) const {
    return paths_[paths_.size() == 1 ? 0 : member];
  }
  /// What to select in a member's file, or in a copy of it, for the record that is its state.
  [[nodiscard]] const NetcdfFile::Selection& records_of(std::size_t member) const {
    return records_[paths_.size() == 1 ? 0 : member];
  }
  /// Where a member lies along its file's member dimension.
  [[nodiscard]] std::size_t copy_of(std::size_t member) const { return copies_[member]; }

  /// Reads parts of members, and keeps the file of the last one open.
  class Reader {
   public:
    Reader(const StoredEnsemble& stored, const StateSpace& space)
        : stored_(stored), space_(space) {}
    /// Fills `values` with a member's elements from `first` on. Throws if one is infinite, or is
    /// missing where the state has no mask.
    void operator()(std::size_t member, std::size_t first, std::span<double> values);

   private:
    const StoredEnsemble& stored_;
    const StateSpace& space_;
    std::optional<NetcdfFile> file_;
  };

  /// Throws as a Reader does. It reads a piece at a time, so a member of any size can be checked.
  void check(std::size_t member, const StateSpace& space) const;
  /// Fills an ensemble with the first members. No rank reads the whole of one. Collective.
  void read(EnsembleComplete& ensemble, const StateSpace& space,
            const Distribution& distribution) const;
  /// How many of the variables have a field VAR + `suffix` in any of the files.
  [[nodiscard]] std::size_t count_companions(const std::string& suffix,
                                             const StateSpace& space) const;

  /// Reads elements of the fields VAR + `suffix`, each from the first file that has it, or NaN.
  [[nodiscard]] std::vector<double> read_companion(const std::string& suffix,
                                                   const StateSpace& space, Range elements) const;

 private:
  StoredEnsemble() = default;
  void read_time(const NetcdfFile& file, const std::string& variable,
                 const std::optional<ValidTime>& wanted);
  void add_members(const NetcdfFile& file, const StateSpace& space);

  /// Calls `use(file, variable)` for each, with the variable renamed.
  void for_each_companion(const std::string& suffix, const StateSpace& space,
                          const std::function<void(const NetcdfFile&, const Variable&)>& use) const;

  std::vector<std::filesystem::path> paths_;
  std::vector<NetcdfFile::Selection> records_;  ///< For each file.
  std::vector<std::size_t> copies_;
  std::vector<Part> nests_;
  Names warnings_;
  TimeAxis time_axis_;
  std::optional<Time> time_;
  Duration time_precision_{1};
  std::vector<Time> record_times_;
  bool is_posterior_ = false;
  bool is_compressed_ = false;
  bool holds_floats_ = true;
  std::string time_problem_;
};

}  // namespace volley
