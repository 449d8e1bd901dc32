#pragma once

#include "observations/preparation/preparation.hpp"

// Both take the observations in their final order, which settles ties and the order of sums.

namespace volley {

/// Keeps one observation of each type in each box.
void thin(PreparedObservations& all, std::span<const Boxes> rules);

/// Puts a superobservation in place of those of one type in each box. It leaves alone any that has
/// no value, or a flag above `highest_flag`.
void average(PreparedObservations& all, std::span<const Boxes> rules, double highest_flag);

}  // namespace volley
