#include "app/read_localization.hpp"

#include <algorithm>

#include "app/read_units.hpp"

namespace volley {
namespace {

double read_vertical_distance(const Section& section, const std::string& key,
                              const VerticalScale& scale) {
  const bool has_unit = !parse_quantity(section.text(key)).value_or(Quantity{}).unit.empty();
  if (has_unit && scale.kind == Vertical::pressure)
    return section.quantity(key, {{"Pa", 1}, {"hPa", 100}});
  if (has_unit && scale.kind == Vertical::height)
    return section.quantity(key, {{"m", 1}, {"km", 1000}});
  return section.positive(key) * scale.unit;
}

void read_vertical_half_width(const Section& section, const StateSpace& space,
                              Localization& localization) {
  const std::string key = "vertical_half_width";
  section.unused_because("since no variable has levels", key);
  const Variable* first = nullptr;
  for (const Variable& variable : space.variables()) {
    const VerticalScale scale = variable.grid->vertical();
    if (scale.kind == Vertical::none || section.is(key, "none")) continue;
    if (first == nullptr) first = &variable;
    if (scale != first->grid->vertical()) {
      throw section.error(key, fmt::format("'{}' and '{}' have levels in different units",
                                           first->name, variable.name));
    }
    localization.vertical = scale.kind;
    localization.vertical_half_width = read_vertical_distance(section, key, scale);
  }
}

std::size_t read_groups(const Section& section, std::size_t members) {
  const std::size_t groups = section.count("groups", 1);
  if (groups > Localization::most_groups) {
    throw section.error("groups",
                        fmt::format("there may be at most {}", Localization::most_groups));
  }
  if (members % groups != 0 || members / groups < 2) {
    throw section.error("groups", fmt::format("{} members do not make {} equal groups of 2 or more",
                                              members, groups));
  }
  return groups;
}

}  // namespace

Localization read_localization(const Section& section, const Experiment& experiment) {
  const StateSpace& space = experiment.space();
  Localization localization{.geometry = space.geometry(),
                            .half_width = read_half_width(section, space.geometry())};
  read_vertical_half_width(section, space, localization);
  for (const ObservationType& type : experiment.observations.types) {
    if (type.half_width && *type.half_width != Localization::unlimited) {
      localization.widest_own = std::max(localization.widest_own, *type.half_width);
    }
    localization.spares_variables = localization.spares_variables || type.spared != 0;
  }
  if (experiment.method != Method::letkf)
    localization.groups = read_groups(section, experiment.ensemble.members);
  section.unused_because("without a half_width", "most_neighbours");
  if (localization.widest() != Localization::unlimited && !section.is("most_neighbours", "none")) {
    localization.most_neighbours = section.count("most_neighbours", 1);
  }
  return localization;
}

}  // namespace volley
