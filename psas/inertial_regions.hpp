#pragma once

#include <span>
#include <vector>

#include "core/grids/geometry.hpp"

namespace volley {

/// Divides points into `count` compact regions of nearly equal size, by recursive bisection across
/// the axis of their greatest extent (Lyster et al. 1997b, section 4.1.1). Points at one position,
/// a profile, stay together, so there are fewer regions if there are fewer profiles. Each region
/// lists the places of its points.
std::vector<std::vector<std::size_t>> inertial_regions(std::span<const Point> points,
                                                       std::size_t count);

}  // namespace volley
