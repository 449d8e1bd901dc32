#pragma once

#include <span>
#include <vector>

#include "core/parallel/ensemble.hpp"

namespace volley {

/// The ensemble mean and variance (with N - 1) of some elements.
struct Moments {
  std::vector<double> mean;
  std::vector<double> variance;
};

/// Of each of this rank's slots. Identical members give exactly their value and zero.
Moments moments_of(const EnsembleComplete& ensemble);

/// Of all elements, in their own order, on rank 0.
Moments gather(const Moments& mine, const Layout& layout, Communicator& comm);

/// Of all elements, in their own order, on every rank.
Moments moments_everywhere(const StateComplete& ensemble, Communicator& comm);

/// The square root of each.
std::vector<double> standard_deviations(std::span<const double> variances);

}  // namespace volley
