#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/valid_time.hpp"
#include "io/netcdf/netcdf_file.hpp"

namespace volley {

/// The times at which the records of a variable are valid.
struct StoredTimes {
  TimeAxis axis;  ///< Anchored at the last, from which the others lie as far as the file says.
  std::vector<Time> times;
  /// The dimensions along which the records lie. With none, all have the last of the times.
  std::vector<NetcdfFile::Dimension> along{};
  /// Two times that are nearer than this are the same. Single precision may blur minutes.
  Duration precision{1};

  /// The last record that has the latest time. A model that recycles records restarts from it.
  [[nodiscard]] std::size_t latest() const;
  /// The record of the `wanted` time if there is one, and otherwise the latest.
  [[nodiscard]] std::size_t record_at(const std::optional<ValidTime>& wanted) const;
  [[nodiscard]] bool is_at(std::size_t record, const ValidTime& wanted) const;
  [[nodiscard]] ValidTime valid_time(std::size_t record) const {
    return ValidTime(times[record], axis);
  }
};

/// Nothing if the file does not say. A forecast's start and its lead time are added. Throws if a
/// time is not understood, or if it is not clear when the fields are valid.
std::optional<StoredTimes> valid_times(const NetcdfFile& file, const std::string& variable);

/// Returns what `valid_times` does, but nothing for a time that is not understood.
std::optional<StoredTimes> understood_times(const NetcdfFile& file, const std::string& variable);

/// What to select in a file for the record of `variable` at the `wanted` time, or else for its
/// latest. Other dimensions of time follow suit. One whose times are not understood is left out.
NetcdfFile::Selection records_at(const NetcdfFile& file, const std::string& variable,
                                 const std::optional<ValidTime>& wanted);

}  // namespace volley
