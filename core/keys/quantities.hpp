#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/grids/area.hpp"
#include "core/grids/state_space.hpp"
#include "core/keys/section.hpp"

namespace volley {

/// A horizontal distance in the units of a Location, from one in any of the domain's units.
double read_distance(const Section& section, const std::string& key, const Domain& domain);

/// A horizontal position, from the keys that have the names of the domain's axes.
Location read_location(const Section& section, const Domain& domain);

/// From those keys, such as `latitudes`, that the section has for the ends along each axis.
Area read_area(const Section& section, const Domain& domain);

/// The distance `half_width`, or infinity for "none".
double read_half_width(const Section& section, const Domain& domain);

/// In the units of a Location, from a number in the grid's own or one with a unit.
double read_vertical_distance(const Section& section, const std::string& key,
                              const VerticalScale& scale);

struct VerticalDistance {
  Vertical kind;
  double distance;
};
/// Nothing for "none", or if no variable has levels.
std::optional<VerticalDistance> read_vertical_half_width(const Section& section,
                                                         const StateSpace& space);

/// A value for each variable: one number for all of `names`, or a map. One that is left out gets 0.
std::vector<double> read_by_variable(const Section& section, const std::string& key,
                                     const StateSpace& space, const Names& names);

/// Radians, from a plain number of degrees no further than `most` from zero.
double read_angle(const Section& section, const std::string& key, double most);

/// A count of things that each take `bytes` on every rank. One that this machine cannot hold is
/// refused before anything of that size is built.
std::size_t affordable_count(const Section& section, const std::string& key, std::size_t least,
                             double bytes);

/// "[lowest, highest]", either of which may be "none".
std::pair<double, double> read_interval(const Section& section, const std::string& key);

/// The variable named by `key`, which may be left out if there is only one.
const Variable& read_variable(const Section& section, const std::string& key,
                              const StateSpace& space);

/// The variable that a key itself names, in a map by variable.
const Variable& variable_of_key(const Section& section, const std::string& key,
                                const StateSpace& space);

/// The variables named in a list.
std::vector<const Variable*> read_variables(const Section& section, const std::string& key,
                                            const StateSpace& space);

}  // namespace volley
