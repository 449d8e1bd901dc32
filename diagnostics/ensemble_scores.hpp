#pragma once

#include <span>
#include <vector>

#include "core/parallel/ensemble.hpp"
#include "core/random.hpp"

// Scores that need all the members. Each gives a value for each of a rank's slots, from the truth
// there. The members' weights add up to 1, or are empty if they count alike.

namespace volley {

/// How many members are below the truth. Those equal to it count half.
std::vector<double> ranks_of_truth(const EnsembleComplete& ensemble, std::span<const double> truth,
                                   std::span<const double> weights = {});

/// The truth's ranks for a histogram: it takes a random place among the members that equal it
/// (Hamill 2001). Each element has a draw of its own, whichever rank holds it.
std::vector<double> drawn_ranks_of_truth(const EnsembleComplete& ensemble,
                                         std::span<const double> truth,
                                         std::span<const double> weights, const Random& random);

/// A whole number from 0 to `tied`. Each is as likely, if `draw` is uniform from 0 to 1.
double place_in_tie(double tied, double draw);

/// The continuous ranked probability score of the members' own distribution (Hersbach 2000).
std::vector<double> crps_of(const EnsembleComplete& ensemble, std::span<const double> truth,
                            std::span<const double> weights = {});

/// The CRPS that infinitely many such members are expected to have (Ferro 2014).
std::vector<double> fair_crps_of(const EnsembleComplete& ensemble, std::span<const double> truth,
                                 std::span<const double> weights = {});

/// The CRPS of a normal distribution whose mean is off by `error`.
double gaussian_crps(double error, double variance);

}  // namespace volley
