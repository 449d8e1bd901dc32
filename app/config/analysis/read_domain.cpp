#include "app/config/analysis/readers.hpp"
#include "core/units.hpp"

namespace volley {

Keys domain_keys() {
  return {
      {"domain.kind", "",
       "`plane` says that the positions of an external or Python model, or of a program that calls "
       "Volley, are x and y."},
      {"domain.periods", "[none, none]",
       "The periods of a plane along x and y, as plain numbers in their unit. `none` stands for a "
       "closed axis."},
      {"domain.units", "", "The unit of x and y, such as `km`, if they are lengths."}};
}

std::optional<Domain> read_plane(const Section& top) {
  if (!top.has("domain")) return std::nullopt;
  const Section section = top.section("domain");
  static_cast<void>(section.index("kind", {"plane"}));
  const Names words = section.words("periods");
  std::array<double, 2> periods{};
  for (std::size_t a = 0; a < periods.size(); ++a) {
    const bool is_closed = words.size() == 2 && lower_case(words[a]) == "none";
    periods[a] = words.size() == 2 ? parse_number(words[a]).value_or(0) : 0;
    if (!is_closed && !(periods[a] > 1e-100 && periods[a] < 1e100))
      throw section.mismatch("periods", "two positive numbers or `none`, such as [64, none]");
    if (is_closed) periods[a] = DomainAxis::closed;
  }
  const std::string units = section.has("units") ? section.text("units") : "";
  if (!units.empty() && !size_of_unit(units, Measure::length))
    throw section.mismatch("units", "a length, such as m or km");
  return plane_domain(periods, units);
}

}  // namespace volley
