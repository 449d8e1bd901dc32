#include "diagnostics/files/diagnostics_file.hpp"

#include "core/grids/lonlat_grid.hpp"

namespace volley {
namespace {

/// A file from the checkpoint of an earlier version has smoothed fields in its `records` so far,
/// but not their times.
void start_smoothed_times(NetcdfFile& file, const TimeAxis& axis, Duration lag,
                          std::size_t records) {
  define_smoothed_time(file, axis, "field_time");
  if (records == 0) return;
  std::vector<double> times(records);
  file.read("field_time", {{0}, {records}}, times);
  for (double& time : times) time = axis.encode(axis.count_on(time) - lag);
  file.write(smoothed_time, {{0}, {records}}, times);
  for (const std::string& name : file.variables()) {
    if (!name.ends_with("_smoothed_mean") && !name.ends_with("_smoothed_sd")) continue;
    Names coordinates = split_words(file.text_attributes(name)["coordinates"]);
    if (!contains(coordinates, smoothed_time)) coordinates.emplace_back(smoothed_time);
    file.set_attributes(name, {{"coordinates", join(coordinates, " ")}});
  }
}

}  // namespace

DiagnosticsFile::DiagnosticsFile(const std::filesystem::path& path, const StateSpace& space,
                                 const Distribution& distribution, const TimeAxis& axis,
                                 std::vector<Column> series, std::size_t cycles, OutputRank* writer)
    : space_(space), distribution_(distribution), axis_(axis) {
  if (!distribution.comm().is_root()) return;
  file_.emplace(path, "Diagnostics of each cycle", writer, series.size());
  series.insert(series.begin(), {"time", time_attributes(axis)});
  table_.emplace(*file_, "time", std::move(series), cycles);
}

void DiagnosticsFile::write_series(Time time, std::span<const double> values) {
  row_.assign(1, axis_.encode(time));
  row_.insert(row_.end(), values.begin(), values.end());
  table_->put(rows_++, row_);
}

void DiagnosticsFile::write_fields(Time time, const CycleReport& report, const TrueState& truth) {
  std::vector<FieldValues> fields{{{"_forecast_mean", "forecast mean"}, report.forecast.mean},
                                  {{"_forecast_sd", "forecast standard deviation"},
                                   standard_deviations(report.forecast.variance)},
                                  {{"_analysis_mean", "analysis mean"}, report.analysis.mean},
                                  {{"_analysis_sd", "analysis standard deviation"},
                                   standard_deviations(report.analysis.variance)}};
  if (truth) fields.push_back({{"_truth", "truth"}, {truth->begin(), truth->end()}});
  fields.insert(fields.end(), report.fields.begin(), report.fields.end());
  distribution_.comm().on_root([&] {
    if (field_times_ == 0) {
      file_->here().define_dimension("field_time", NetcdfFile::unlimited);
      file_->here().define("field_time", NetcdfFile::Type::real, {"field_time"},
                           time_attributes(axis_));
    }
    // The checkpoint of an earlier version may lack some.
    for (const FieldValues& one : fields) {
      if (has_fields_ || file_->here().has_variable(space_.variables()[0].name + one.field.suffix))
        continue;
      one.field.define(file_->here(), space_, {"field_time"});
    }
    const Duration lag = lag_of(fields);
    if (lag > Duration::zero() && !has_fields_ && !file_->here().has_variable(smoothed_time))
      start_smoothed_times(file_->here(), axis_, lag, field_times_);
    has_fields_ = true;
    if (lag > Duration::zero())
      file_->write(smoothed_time, {{field_times_}, {1}}, std::array{axis_.encode(time - lag)});
    file_->write("field_time", {{field_times_}, {1}}, std::array{axis_.encode(time)});
  });
  volley::write_fields(file_ ? &*file_ : nullptr, field_times_++, nullptr, fields, space_,
                       distribution_);
}

void DiagnosticsFile::write_rank_histogram(const std::string& variable,
                                           std::span<const double> counts) {
  if (counts.empty()) return;
  file_->here().define({"rank",
                        evenly_spaced(counts.size(), 0, 1),
                        {{"long_name", "forecast members below the truth"}}});
  const std::string name = variable + "_rank_histogram";
  file_->here().define(name, NetcdfFile::Type::real, {"rank"},
                       {{"long_name", "count over points and scored cycles"}});
  file_->write(name, {{0}, {counts.size()}}, counts);
}

void DiagnosticsFile::checkpoint(Archive& archive) {
  archive.entry("diagnostics.nc", *file_);
  if (archive.is_restoring() && axis_.has_model_calendar())
    axis_ = restored_axis(file_->here(), axis_);
  table_->checkpoint(archive, "series_rows");
  archive.numbers("diagnostics_lengths", rows_, field_times_);
}

void DiagnosticsFile::close() {
  table_->flush();
  file_->close();
}

}  // namespace volley
