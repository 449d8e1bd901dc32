#include "app/read_localization.hpp"

#include <algorithm>

#include "app/read_units.hpp"

namespace volley {
namespace {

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
  if (const auto vertical = read_vertical_half_width(section, space)) {
    localization.vertical = vertical->kind;
    localization.vertical_half_width = vertical->distance;
  }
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
