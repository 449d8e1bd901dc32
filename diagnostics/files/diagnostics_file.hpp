#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "diagnostics/cycle_report.hpp"
#include "io/netcdf/table.hpp"

namespace volley {

/// diagnostics.nc: numbers for each cycle along `time`, and fields along `field_time`. Every rank
/// has one, but only rank 0 need know the path.
class DiagnosticsFile {
 public:
  DiagnosticsFile(const std::filesystem::path& path, const StateSpace& space,
                  const Distribution& distribution, const TimeAxis& axis,
                  std::vector<Column> series, std::size_t cycles, OutputRank* writer);

  /// One value for each of the series. On rank 0.
  void write_series(Time time, std::span<const double> values);
  /// Collective.
  void write_fields(Time time, const CycleReport& report, const TrueState& truth);
  // The rest are for rank 0.
  void write_rank_histogram(const std::string& variable, std::span<const double> counts);
  void checkpoint(Archive& archive);
  void close();

 private:
  const StateSpace& space_;
  Distribution distribution_;
  TimeAxis axis_;
  std::optional<OutputFile> file_;
  std::optional<Table> table_;
  std::vector<double> row_;
  std::size_t rows_ = 0;
  std::size_t field_times_ = 0;
  bool has_fields_ = false;  ///< Whether all are known to be defined.
};

}  // namespace volley
