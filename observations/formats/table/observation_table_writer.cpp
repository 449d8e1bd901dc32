#include <cmath>

#include "core/time/calendar.hpp"
#include "io/csv.hpp"
#include "observations/formats/observation_files.hpp"

namespace volley {
namespace {

std::string cell_of(double value) { return std::isfinite(value) ? fmt::format("{}", value) : ""; }

}  // namespace

std::string format_observation_table(const ObservationSequence& sequence) {
  const bool has_lines = sequence.has_own_lines();
  const bool has_units = std::ranges::any_of(sequence.value_units,
                                             [](const auto& one) { return !one.second.empty(); });
  Names positions = position_names(sequence.domain);
  std::ranges::transform(sequence.domain.axes(), positions.begin(), heading_of);
  std::string text =
      fmt::format("type,time,{},error_variance{}{}{}{}\n", join(positions, ","),
                  sequence.has_values ? ",value,truth,input_flag" : "", has_units ? ",units" : "",
                  sequence.stations.empty() ? "" : ",station", has_lines ? ",type_lines" : "");
  for (std::size_t k = 0; k < sequence.observations.size(); ++k) {
    const Observation& one = sequence.observations[k];
    const Location& where = one.location;
    Names row{
        one.is_identity() ? std::to_string(one.type)
                          : sequence.type_names[static_cast<std::size_t>(one.type)],
        looks_like_a_date(one.time) ? format_date(date_of(one.time)) : format_duration(one.time)};
    for (const DomainAxis& axis : sequence.domain.axes()) row.push_back(cell_of(axis.of(where)));
    if (sequence.domain.has_vertical)
      row.insert(row.end(), {cell_of(where.z), vertical_name(where.vertical)});
    row.push_back(cell_of(one.error_variance));
    if (sequence.has_values)
      row.insert(row.end(), {cell_of(one.value), cell_of(one.truth), cell_of(one.input_flag)});
    if (has_units)
      row.push_back(sequence.value_units.contains(one.type) ? sequence.value_units.at(one.type)
                                                            : "");
    if (!sequence.stations.empty()) row.push_back(sequence.stations[k]);
    if (has_lines) row.push_back(sequence.details[k].own_lines);
    text += csv_line(row);
  }
  return text;
}

}  // namespace volley
