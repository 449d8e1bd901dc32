#pragma once

#include <string>

#include "app/section.hpp"
#include "core/geometry.hpp"

namespace volley {

/// A fraction of the ring, or radians from a distance in rad, deg or km.
double read_distance(const Section& section, const std::string& key, Geometry geometry);

/// The same, or infinity for "none".
double read_half_width(const Section& section, Geometry geometry);

/// Radians, from a plain number of degrees no further than `most` from zero.
double read_angle(const Section& section, const std::string& key, double most);

/// A count of things that each take `bytes` on every rank. One that this machine cannot hold is
/// refused before anything of that size is built.
std::size_t affordable_count(const Section& section, const std::string& key, std::size_t least,
                             double bytes);

}  // namespace volley
