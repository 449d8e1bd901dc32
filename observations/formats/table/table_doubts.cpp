#include "observations/formats/table/table_doubts.hpp"

#include <algorithm>

namespace volley {
namespace {

/// "hPa" from "hPa^2" and "m/s" from "(m/s)2". Any other unit stays as it is.
std::string_view unsquared(std::string_view unit) {
  for (const std::string_view square : {"**2", "^2", "²", "2"}) {
    if (!unit.ends_with(square)) continue;
    unit.remove_suffix(square.size());
    break;
  }
  return unit.starts_with('(') && unit.ends_with(')') ? unit.substr(1, unit.size() - 2) : unit;
}

}  // namespace

bool numbers_the_rows(const CsvFile& file, std::size_t column) {
  if (file.rows() < 3) return false;
  const std::int64_t first = file.text(0, column) == "0" ? 0 : 1;
  for (std::size_t row = 0; row < file.rows(); ++row) {
    if (file.text(row, column) != std::to_string(first + static_cast<std::int64_t>(row)))
      return false;
  }
  return true;
}

void check_error_column(const CsvFile& file, std::size_t error, bool is_variance) {
  if (is_variance || file.heading(error) != "sigma") return;
  for (const char* name : {"error", "err", "obs_error", "uncertainty"}) {
    if (!file.find({name})) continue;
    throw bad_input(
        "{}: either 'sigma' or '{}' may hold the errors; name that column error_sd or "
        "error_variance",
        file.name(), name);
  }
}

void check_error_unit(const CsvFile& file, std::size_t row, std::size_t error, bool is_variance,
                      std::string_view value_unit) {
  const std::string_view own = is_variance ? unsquared(file.unit(error)) : file.unit(error);
  const bool is_relative = are_one_unit(own, "%") && !are_one_unit(value_unit, "%");
  if (own.empty() || (!is_relative && !differ_in_size(own, value_unit))) return;
  throw file.error(
      row, error,
      fmt::format("it is in {} and the value is in {}, and Volley does not convert them",
                  excerpt(file.unit(error)), excerpt(value_unit)));
}

Names unread_heights(const CsvFile& file) {
  const Names sure{"level", "pressure", "height", "depth"};
  const Names likely =
      concatenate(sure, {"altitude", "alt", "elevation", "elev", "z", "lev", "plev", "pres"});
  Names found;
  for (std::size_t column = 0; column < file.columns(); ++column) {
    const std::string& name = file.heading(column);
    if (contains(sure, name))
      throw bad_input("{}: give heights in the columns vertical and vertical_kind", file.name());
    if (name == "air_pressure" || contains(likely, name.substr(0, name.find('_'))))
      found.push_back(name);
  }
  return found;
}

std::optional<double> likely_mark(std::span<const Observation> observations) {
  constexpr std::array marks{-999.0,   -999.9, -999.99, -9999.0, -9999.9,
                             -99999.0, 1e20,   1e30,    -1e30};
  const auto found = std::ranges::find_first_of(observations, marks, {}, &Observation::value);
  return found == observations.end() ? std::nullopt : std::optional(found->value);
}

}  // namespace volley
