#pragma once

#include <span>
#include <vector>

#include "core/range.hpp"
#include "covariance/background.hpp"
#include "models/shallow_water/shallow_water_dynamics.hpp"

namespace volley {

/// Up to a few hundred nearby samples of one variable: one side of a block of the matrix.
struct Segment {
  std::vector<std::size_t> places;  ///< Among all the samples.
  std::size_t lanes;                ///< Their number, padded for the kernel.
  std::vector<double> coordinates;  ///< Stored [x, y, z, level][lane], from the lowest level up.
  std::size_t variable;
  Point centre;
  double radius;
  std::vector<std::size_t> by_profile{};     ///< The lanes, with those at one position together.
  std::vector<Range> profiles{};             ///< Within `by_profile`.
  std::vector<std::size_t> level_numbers{};  ///< Of each lane, among the distinct levels.
  std::size_t level_count = 0;

  [[nodiscard]] double at(std::size_t coordinate, std::size_t lane) const {
    return coordinates[coordinate * lanes + lane];
  }

  /// False only if all their correlations are zero. The cutoff itself is applied point by point.
  [[nodiscard]] bool may_reach(const Segment& other) const {
    return variable == other.variable &&
           chord(centre, other.centre) < 2.0001 + radius + other.radius;
  }
  /// Its part of a vector over all the samples, padded with zeros.
  [[nodiscard]] std::vector<double> part_of(std::span<const double> values) const;
};

/// Each region, which lists the places of its samples, gets a segment for each variable, or several
/// if it is large.
std::vector<Segment> segments_of(std::span<const Sample> samples,
                                 const std::vector<std::vector<std::size_t>>& regions);

}  // namespace volley
