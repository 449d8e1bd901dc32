#include <map>

#include "bindings/python/core.hpp"
#include "core/time/calendar.hpp"
#include "observations/formats/observation_files.hpp"
#include "observations/preparation/preparation.hpp"

namespace volley {
namespace {

template <typename Value>
auto column_of(const ObservationSequence& sequence, Value value_of) {
  py::array_t<std::invoke_result_t<Value, const Observation&>> column(
      std::ssize(sequence.observations));
  std::ranges::transform(sequence.observations, column.mutable_data(), value_of);
  return column;
}

py::dict columns_of(const ObservationSequence& sequence) {
  py::dict columns;
  const auto add = [&](const char* name, auto value_of) {
    columns[name] = column_of(sequence, value_of);
  };
  add("type", [](const Observation& one) { return one.type; });
  add("time", [](const Observation& one) { return one.time.count(); });
  for (const DomainAxis& axis : sequence.domain.axes())
    add(heading_of(axis).c_str(), [&](const Observation& one) { return axis.of(one.location); });
  if (sequence.domain.has_vertical) {
    add("vertical", [](const Observation& one) {
      return one.location.vertical == Vertical::none ? missing : one.location.z;
    });
    add("vertical_kind",
        [](const Observation& one) { return static_cast<int>(one.location.vertical); });
  }
  add("error_variance", [](const Observation& one) { return one.error_variance; });
  add("value", [](const Observation& one) { return one.value; });
  add("truth", [](const Observation& one) { return one.truth; });
  add("input_flag", [](const Observation& one) { return one.input_flag; });
  return columns;
}

/// Those of an obs_seq that has more than the columns above can hold.
std::vector<std::pair<py::bytes, Array>> copies_of(const ObservationSequence& sequence) {
  std::vector<std::pair<py::bytes, Array>> copies;
  if (sequence.copy_names.size() <= 2 && sequence.flag_names.size() <= 1) return copies;
  for (const std::string& name : concatenate(sequence.copy_names, sequence.flag_names)) {
    Array column(std::ssize(sequence.details));
    std::ranges::transform(sequence.details, column.mutable_data(), [&](const auto& details) {
      const double value = details.columns[copies.size()];
      return value == dart_missing ? missing : value;
    });
    copies.emplace_back(name, std::move(column));
  }
  return copies;
}

py::dict read_observations(const std::string& path, const std::string& date_order) {
  const Names orders(date_order_names.begin(), date_order_names.end());
  if (!contains(orders, date_order))
    throw bad_input("date_order: {} is not known; {}", excerpt(date_order),
                    suggest(date_order, orders));
  const auto order = static_cast<DateOrder>(std::ranges::find(orders, date_order) - orders.begin());
  if (order != DateOrder::unknown && !format_to_read(path).takes_date_order)
    throw bad_input("date_order: it is for tables, and {} is none", path);
  const ObservationSequence sequence =
      format_to_read(path).is_published
          ? read_prepared(std::array{std::filesystem::path(path)}, order, {}).sequence
          : read_observation_file(path, Detail::all, order);

  const bool has_own_calendar = sequence.axis.has_model_calendar();
  std::map<std::int64_t, std::string> dates;
  for (const Observation& one : sequence.observations) {
    if ((has_own_calendar || looks_like_a_date(one.time)) && !dates.contains(one.time.count()))
      dates[one.time.count()] = format_date(sequence.axis.date_at(one.time));
  }
  std::map<int, std::string> verticals;
  for (const Vertical kind : vertical_kinds)
    verticals[static_cast<int>(kind)] = vertical_name(kind);
  using namespace py::literals;
  return py::dict(
      "columns"_a = columns_of(sequence), "copies"_a = copies_of(sequence),
      "types"_a = sequence.type_names, "dates"_a = dates, "own_calendar"_a = has_own_calendar,
      "verticals"_a = verticals, "stations"_a = sequence.stations, "skipped"_a = sequence.skipped,
      "warnings"_a = std::vector<py::bytes>(sequence.warnings.begin(), sequence.warnings.end()));
}

}  // namespace

void bind_observations(py::module_& module) { module.def("read_observations", read_observations); }

}  // namespace volley
