#include "app/config/sections.hpp"
#include "core/keys/quantities.hpp"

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

Keys localization_keys() {
  return {
      {"localization.half_width", "none",
       "The half-width of the Gaspari-Cohn taper. It is a fraction of the ring, or a distance in "
       "`rad`, `deg` or `km`."},
      {"localization.vertical_half_width", "none",
       "The vertical half-width, in the vertical coordinate's units or with a unit of pressure or "
       "length."},
      {"localization.groups", "1",
       "The number of groups in the hierarchical filter (Anderson 2007). Only the serial filters "
       "take it."},
      {"localization.most_neighbours", "none",
       "An observation gets a narrower taper if more than this many others are within its reach."}};
}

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
    localization.excludes_variables = localization.excludes_variables || type.excluded != 0;
  }
  if (experiment.abilities.takes_groups)
    localization.groups = read_groups(section, experiment.ensemble.members);
  section.unused_because("without a half_width", "most_neighbours");
  if (localization.widest() != Localization::unlimited && !section.is("most_neighbours", "none")) {
    localization.most_neighbours = section.count("most_neighbours", 1);
  }
  return localization;
}

}  // namespace volley
