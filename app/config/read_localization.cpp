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

/// Roughly, from the first level to the last. It need only be right to a factor of a few.
double usual_depth(Upright upright) {
  if (upright == Upright::level) return 50;
  if (upright == Upright::pressure) return 1e5;
  return upright == Upright::height ? 1e4 : 3;
}

void read_converted(const Section& section, Upright upright, Experiment& experiment) {
  const Vertical basis = basis_of(upright, Vertical::none);
  const bool has_units = upright == Upright::pressure || upright == Upright::height;
  const std::optional<Quantity> given = parse_quantity(section.text("vertical_half_width"));
  if (given && given->unit.empty() == has_units)
    throw section.mismatch(
        "vertical_half_width",
        has_units ? "a number with a unit, such as 200 hPa or 3 km" : "a plain number");
  Localization& localization = experiment.localization;
  localization.vertical = basis;
  localization.vertical_half_width =
      read_vertical_distance(section, "vertical_half_width", {basis});
  localization.converted_depth = usual_depth(upright) / localization.vertical_half_width;
  experiment.vertical_positions = section.blame("vertical", [&] {
    return std::make_shared<VerticalPositions>(upright, basis, experiment.external()->atlas(),
                                               experiment.space());
  });
}

void read_vertical(const Section& section, Experiment& experiment) {
  const StateSpace& space = experiment.space();
  const bool has_levels = std::ranges::any_of(space.variables(), [](const Variable& one) {
    return one.grid->vertical().kind != Vertical::none;
  });
  section.unused_because("without levels and a vertical_half_width", "vertical");
  const Upright upright = has_levels && !section.is("vertical_half_width", "none")
                              ? section.choice<Upright>("vertical", upright_names)
                              : Upright::own;
  const External* const external = experiment.external();
  if (upright != Upright::own && external != nullptr)
    return read_converted(section, upright, experiment);
  const auto own = read_vertical_half_width(section, space);
  if (!own) return;
  if (basis_of(upright, own->kind) != own->kind || upright == Upright::log_pressure ||
      upright == Upright::scale_height)
    throw section.error("vertical", "only an external model's levels can be converted");
  experiment.localization.vertical = own->kind;
  experiment.localization.vertical_half_width = own->distance;
  if (std::ranges::any_of(experiment.observations.types,
                          [](const auto& type) { return type.column != nullptr; }))
    experiment.vertical_positions =
        std::make_shared<VerticalPositions>(Upright::own, own->kind, external->atlas(), space);
}

}  // namespace

Keys localization_keys() {
  return {
      {"localization.half_width", "none",
       "The half-width of the Gaspari-Cohn taper. It is a fraction of the ring, or a distance in "
       "`rad`, `deg` or `km`."},
      {"localization.vertical", "auto",
       "The vertical coordinate of the taper: `pressure`, `log_pressure`, `scale_height`, `height` "
       "or `level`. `auto` is that of the variables' own levels."},
      {"localization.vertical_half_width", "none",
       "The vertical half-width, in the vertical coordinate's units or with a unit of pressure or "
       "length."},
      {"localization.groups", "1",
       "The number of groups in the hierarchical filter (Anderson 2007). Only the serial filters "
       "take it."},
      {"localization.most_neighbours", "none",
       "An observation gets a narrower taper if more than this many others are within its reach."}};
}

void read_localization(const Section& section, Experiment& experiment) {
  Localization& localization = experiment.localization;
  localization.geometry = experiment.space().geometry();
  localization.half_width = read_half_width(section, localization.geometry);
  read_vertical(section, experiment);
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
}

}  // namespace volley
