#include <algorithm>
#include <cmath>

#include "core/calendar.hpp"
#include "core/csv.hpp"
#include "observations/observation_files.hpp"

namespace volley {
namespace {

class TableReader {
 public:
  TableReader(std::string_view text, const std::string& name)
      : file_(text, name, {"error_variance", "error variance"}),
        type_(file_.column({"type"})),
        variance_(file_.column({"error_variance", "error variance"})),
        time_(file_.column({"time", "date", "datetime"})),
        value_(file_.find({"value", "observation"})),
        truth_(file_.find({"truth"})),
        flag_(file_.find({"input_flag"})),
        lines_(file_.find({"type_lines"})),
        vertical_(file_.find({"vertical"})),
        y_(file_.find({"latitude", "lat"})),
        x_(y_ ? file_.column({"longitude", "lon", "long"})
              : file_.column({"location", "latitude"})) {
    if (vertical_) kind_ = file_.column({"vertical_kind", "vertical kind"});
    if (!vertical_ && file_.find({"level", "pressure", "height", "depth"})) {
      throw bad_input("{}: give heights in the columns vertical and vertical_kind", name);
    }
    sequence_.geometry = y_ ? Geometry::sphere : Geometry::ring;
    sequence_.has_values = value_.has_value();
    if (!value_)
      sequence_.warnings.push_back(name +
                                   ": there is no column 'value', so it is a network, whose values "
                                   "a run draws from the truth");
  }

  ObservationSequence read() && {
    for (std::size_t row = 0; row < file_.rows(); ++row) {
      const Observation observation{location(row),
                                    time(row),
                                    optional(row, value_, missing),
                                    optional(row, variance_, missing),
                                    optional(row, truth_, missing),
                                    optional(row, flag_, 0),
                                    type(row)};
      file_.blame(row, variance_, [&] { sequence_.add(observation); });
      if (lines_) sequence_.details.push_back({{}, file_.text(row, *lines_)});
    }
    return std::move(sequence_);
  }

 private:
  [[nodiscard]] double optional(std::size_t row, std::optional<std::size_t> column,
                                double otherwise) const {
    if (!column || contains({"", "nan", "na", "n/a", "#n/a", "null", "missing", "-"},
                            lower_case(file_.text(row, *column))))
      return otherwise;
    const double value = file_.number(row, *column);
    return value == -888888 ? otherwise : value;
  }

  [[nodiscard]] Location location(std::size_t row) const {
    if (!y_) return {optional(row, x_, missing)};
    Location where{optional(row, x_, missing) * radians_per_degree,
                   optional(row, y_, missing) * radians_per_degree};
    const std::string kind = vertical_ ? lower_case(file_.text(row, kind_)) : "";
    if (kind.empty() && std::isnan(optional(row, vertical_, missing))) return where;
    where.z = optional(row, vertical_, missing) * (kind == "pressure_hpa" ? 100 : 1);
    for (std::size_t k = 0; k < vertical_names.size(); ++k) {
      if (lower_case(vertical_names[k]) != (kind == "pressure_hpa" ? "pressure_pa" : kind))
        continue;
      where.vertical = vertical_kinds[k];
      if (k < 2 && std::isnan(where.z)) where.z = 0;
      return where;
    }
    throw file_.error(
        row, kind_,
        fmt::format("expected one of {} or pressure_hPa, but found {}",
                    join({vertical_names.begin(), vertical_names.end()}), excerpt(kind)));
  }

  [[nodiscard]] Time time(std::size_t row) const {
    const std::string& text = file_.text(row, time_);
    if (const std::optional<Time> date = parse_iso_time(text)) return *date;
    const std::optional<double> seconds = parse_seconds(text);
    if (seconds && std::abs(*seconds) <= longest_time_seconds) return Time(std::llround(*seconds));
    throw file_.error(
        row, time_,
        "expected a date such as 2003-01-31T06:00, or a time with a unit such as 36h, but found " +
            excerpt(text));
  }

  std::int64_t type(std::size_t row) {
    const std::string& name = file_.text(row, type_);
    const std::int64_t identity = parse_integer(name).value_or(0);
    if (identity < 0 && identity >= -(std::int64_t{1} << 31)) return identity;
    if (name.empty() || std::any_of(name.begin(), name.end(),
                                    [](unsigned char c) { return c <= ' ' || c == ','; })) {
      throw file_.error(row, type_, "expected one word, but found " + excerpt(name));
    }
    std::int64_t number = 0;
    file_.blame(row, type_, [&] { number = sequence_.number_of_type(name); });
    return number;
  }

  CsvFile file_;
  std::size_t type_;
  std::size_t variance_;
  std::size_t time_;
  std::optional<std::size_t> value_;
  std::optional<std::size_t> truth_;
  std::optional<std::size_t> flag_;
  std::optional<std::size_t> lines_;
  std::optional<std::size_t> vertical_;
  std::optional<std::size_t> y_;
  std::size_t x_;
  std::size_t kind_ = 0;
  ObservationSequence sequence_;
};

std::string cell_of(double value) { return std::isfinite(value) ? fmt::format("{}", value) : ""; }

}  // namespace

ObservationSequence parse_observation_table(std::string_view text, const std::string& name) {
  return TableReader(text, name).read();
}

std::string format_observation_table(const ObservationSequence& sequence) {
  const bool on_ring = sequence.geometry == Geometry::ring;
  const bool has_lines = sequence.has_own_lines();
  std::string text = fmt::format("type,time,{},error_variance{}{}\n",
                                 on_ring ? "location" : "longitude,latitude,vertical,vertical_kind",
                                 sequence.has_values ? ",value,truth,input_flag" : "",
                                 has_lines ? ",type_lines" : "");
  for (std::size_t k = 0; k < sequence.observations.size(); ++k) {
    const Observation& one = sequence.observations[k];
    const Location& where = one.location;
    Names row{one.is_identity() ? std::to_string(one.type)
                                : sequence.type_names[static_cast<std::size_t>(one.type)],
              looks_like_a_date(one.time) ? format_iso_time(one.time) : format_duration(one.time),
              cell_of(on_ring ? where.x : in_degrees(where.x))};
    if (!on_ring) {
      row.insert(row.end(),
                 {cell_of(in_degrees(where.y)), cell_of(where.z), vertical_name(where.vertical)});
    }
    row.push_back(cell_of(one.error_variance));
    if (sequence.has_values)
      row.insert(row.end(), {cell_of(one.value), cell_of(one.truth), cell_of(one.input_flag)});
    if (has_lines) row.push_back(sequence.details[k].own_lines);
    text += csv_line(row);
  }
  return text;
}

}  // namespace volley
