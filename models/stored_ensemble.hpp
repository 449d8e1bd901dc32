#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/netcdf_file.hpp"
#include "core/range.hpp"
#include "core/state_space.hpp"
#include "core/time.hpp"

namespace volley {

/// The dimensions of a variable in a file other than those of time and member.
std::vector<NetcdfFile::Dimension> spatial_dimensions(const NetcdfFile& file,
                                                      const std::string& variable);

/// The times of a variable in a file: day 0 alone if it has no time dimension.
std::vector<Time> times_of(const NetcdfFile& file, const std::string& variable);

/// Where one member's field is, at one of its times or else the last.
Slab slab_of(const NetcdfFile& file, const std::string& variable, std::size_t member,
             std::optional<std::size_t> record = {});

/// Reads one member's field, at one of its times or else the last.
void read_field(const NetcdfFile& file, const std::string& variable, std::size_t member,
                std::span<double> field, std::optional<std::size_t> record = {});

/// Model states in netCDF files: one file with a member dimension, or one file for each member.
class StoredEnsemble {
 public:
  /// Checks that each file has each variable of `space`, in the right shape.
  StoredEnsemble(std::vector<std::filesystem::path> paths, const StateSpace& space);

  [[nodiscard]] const std::vector<std::filesystem::path>& paths() const { return paths_; }
  [[nodiscard]] std::size_t members() const { return members_; }
  [[nodiscard]] const TimeAxis& time_axis() const { return time_axis_; }
  /// Day 0 if the files do not say.
  [[nodiscard]] Time time() const { return time_.value_or(Time(0)); }
  [[nodiscard]] bool has_time() const { return time_.has_value(); }
  /// Whether it is the result of an analysis by Volley.
  [[nodiscard]] bool is_posterior() const { return is_posterior_; }
  /// Why its time was not understood, if so. It then has none.
  [[nodiscard]] const std::string& time_problem() const { return time_problem_; }

  /// Reads each of `members` into `destination(member)`. Throws if a value is infinite, or is
  /// missing where `space` has no mask.
  void read(Range members, const StateSpace& space,
            const std::function<std::span<double>(std::size_t)>& destination) const;
  /// The fields VAR + `suffix` of the first file, as a state. Empty unless it has them all.
  [[nodiscard]] std::vector<double> read_companion(const std::string& suffix,
                                                   const StateSpace& space) const;

 private:
  void read_time(const NetcdfFile& file);

  std::vector<std::filesystem::path> paths_;
  std::size_t members_ = 0;
  TimeAxis time_axis_;
  std::optional<Time> time_;
  bool is_posterior_ = false;
  std::string time_problem_;
};

}  // namespace volley
