#pragma once

#include <span>
#include <vector>

#include "core/parallel/ensemble.hpp"
#include "core/parallel/rows.hpp"

namespace volley {

/// The ensemble mean and variance (with N - 1) of some elements.
struct Moments {
  std::vector<double> mean;
  std::vector<double> variance;
};

/// Of each of this rank's slots. Identical members give exactly their value and zero.
Moments moments_of(const EnsembleComplete& ensemble);

/// These weigh the members by `weights`, which add up to 1. With none, the members count alike.
Moments moments_of(const EnsembleComplete& ensemble, std::span<const double> weights);
Moments moments_of(const Rows& rows, std::span<const double> weights);

/// Returns the moments of each row.
Moments moments_of(const Rows& rows);

/// Of all elements, in their own order, on every rank. It is for the methods that hold a whole
/// state.
Moments moments_everywhere(const StateComplete& ensemble, Communicator& comm);

/// The square root of each.
std::vector<double> standard_deviations(std::span<const double> variances);

}  // namespace volley
