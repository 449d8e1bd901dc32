#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "diagnostics/cycle_report.hpp"
#include "io/netcdf/table.hpp"

namespace volley {

/// diagnostics.nc: numbers for each cycle along `time`, and fields along `field_time`.
class DiagnosticsFile {
 public:
  DiagnosticsFile(const std::filesystem::path& path, const StateSpace& space, const TimeAxis& axis,
                  std::vector<Column> series, std::size_t cycles, OutputRank* writer);

  /// One value for each of the series.
  void write_series(Time time, std::span<const double> values);
  /// `truth` may be empty.
  void write_fields(Time time, const CycleReport& report, std::span<const double> truth);
  void write_rank_histogram(const std::string& variable, std::span<const double> counts);
  void checkpoint(Archive& archive);
  void close();

 private:
  const StateSpace& space_;
  TimeAxis axis_;
  OutputFile file_;
  Table table_;
  std::vector<double> row_;
  std::size_t rows_ = 0;
  std::size_t field_times_ = 0;
};

}  // namespace volley
