#include "core/numerics/seawater.hpp"
#include "core/units.hpp"

#include "observations/formats/published/published_netcdf.hpp"

namespace volley {
namespace {

/// By the marks of Argo's reference table 2. A blank, or 0, means that no test was made.
double flag_of_argo_mark(char mark) {
  if (mark == '1') return 0;
  if (mark == '2' || mark == '5') return 1;
  if (mark == '3') return suspect_flag;
  return mark == '4' || mark == '9' ? bad_flag : 2;
}

std::string marks_of(const NetcdfFile& file, const std::string& name, std::size_t count) {
  std::string marks = file.has_variable(name + "_QC") ? file.read_characters(name + "_QC") : "";
  marks.resize(count, ' ');
  return marks;
}

/// By profile and level.
std::vector<Reading> stored_readings(const NetcdfFile& file, const std::string& name) {
  if (!file.has_variable(name)) return std::vector<Reading>(file.whole_slab("PRES").size());
  if (file.dimensions(name) != file.dimensions("PRES"))
    throw bad_input("'{}' must have the dimensions of 'PRES'", name);
  const std::vector<double> values = file.read(name);
  const std::string marks = marks_of(file, name, values.size());
  std::vector<double> errors;
  if (file.has_variable(name + "_ERROR")) errors = file.read(name + "_ERROR");
  errors.resize(values.size(), missing);
  std::vector<Reading> readings;
  for (std::size_t i = 0; i < values.size(); ++i)
    readings.push_back({values[i], flag_of_argo_mark(marks[i]), errors[i]});
  return readings;
}

/// A profile's raw values count only if it has no adjusted ones. Where the adjustment has left none
/// but has marked them as bad, the raw values get that mark.
std::vector<Reading> best_readings(const NetcdfFile& file, const std::string& name,
                                   std::size_t levels, Collector& collector) {
  std::vector<Reading> best = stored_readings(file, name);
  const std::vector<Reading> adjusted = stored_readings(file, name + "_ADJUSTED");
  const auto has_value = [](const Reading& one) { return !std::isnan(one.value); };
  for (std::size_t first = 0; first < best.size(); first += levels) {
    const bool is_adjusted =
        std::ranges::any_of(std::span(adjusted).subspan(first, levels), has_value);
    for (std::size_t i = first; i < first + levels; ++i) {
      if (is_adjusted && has_value(best[i]) && !has_value(adjusted[i]) && name != "PRES")
        collector.skip("values that the adjustment has removed");
      if (adjusted[i].flag == bad_flag) best[i].flag = bad_flag;
      if (is_adjusted) best[i] = adjusted[i];
    }
  }
  return best;
}

/// Each profile, and the flag of its time and position.
std::vector<std::pair<Origin, double>> argo_profiles(const NetcdfFile& file, std::size_t count) {
  const Names floats = file.read_text("PLATFORM_NUMBER");
  const std::array columns{file.read("JULD"), file.read("LONGITUDE"), file.read("LATITUDE")};
  const auto is_whole = [&](const auto& column) { return column.size() == count; };
  if (!is_whole(floats) || !std::ranges::all_of(columns, is_whole))
    throw bad_input("PLATFORM_NUMBER, JULD, LONGITUDE and LATITUDE must lie along N_PROF");
  const std::array marks{marks_of(file, "JULD", count), marks_of(file, "POSITION", count)};
  const TimeAxis axis(file.text_attributes("JULD")["units"], "standard");
  std::vector<std::pair<Origin, double>> profiles;
  for (std::size_t p = 0; p < count; ++p) {
    Origin origin{"ARGO_", floats[p], columns[1][p], columns[2][p], missing, Vertical::height};
    if (!std::isnan(columns[0][p])) origin.time = axis.decode(columns[0][p]);
    profiles.emplace_back(origin,
                          std::max(flag_of_argo_mark(marks[0][p]), flag_of_argo_mark(marks[1][p])));
  }
  return profiles;
}

void count_other_parameters(const NetcdfFile& file, Collector& collector) {
  for (const std::string& name : file.variables()) {
    if (contains({"PRES", "TEMP", "PSAL"}, name) || !file.has_variable("PROFILE_" + name + "_QC") ||
        file.holds_text(name))
      continue;
    const auto count =
        std::ranges::count_if(file.read(name), [](double x) { return !std::isnan(x); });
    collector.skip("values of " + printable(name), static_cast<std::size_t>(count));
  }
}

ObservationSequence read_profiles(const NetcdfFile& file) {
  const std::vector<NetcdfFile::Dimension> along = file.dimensions("PRES");
  if (along.size() != 2 || along[0].name != "N_PROF")
    throw bad_input("of Argo's files, Volley reads the profiles, and not the trajectories");
  file.require_room_for("PRES");
  const std::string units = file.text_attributes("PRES")["units"];
  if (size_of_unit(units, Measure::pressure) != 1e4)
    throw bad_input("'PRES' is in {}, and not in decibars", excerpt(units));
  Collector collector;
  const std::size_t levels = along[1].size;
  const auto profiles = argo_profiles(file, along[0].size);
  const std::vector<Reading> pressures = best_readings(file, "PRES", levels, collector);
  for (const auto& [name, what] :
       {std::pair{"TEMP", measured::sea_temperature}, {"PSAL", measured::salinity}}) {
    std::vector<Reading> readings = best_readings(file, name, levels, collector);
    for (std::size_t i = 0; i < readings.size(); ++i) {
      auto [origin, flag] = profiles[i / levels];
      origin.z = sea_depth(pressures[i].value, origin.latitude * radians_per_degree);
      readings[i].flag = std::max({readings[i].flag, pressures[i].flag, flag});
      collector.add(origin, what, readings[i]);
    }
  }
  count_other_parameters(file, collector);
  return std::move(collector).finish();
}

bool is_argo(const NetcdfFile& file) {
  return file.has_variable("PLATFORM_NUMBER") && file.has_variable("JULD") &&
         file.has_variable("PRES");
}

}  // namespace

ObservationFormat argo_format() { return published_netcdf<is_argo, read_profiles>(); }

}  // namespace volley
