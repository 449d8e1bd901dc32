#pragma once

#include "obs_operators/observation_space.hpp"

// Along a chain, an error depends on the others only through the one before it. Taking that one's
// part out therefore makes the errors independent, and leaves each observation nearly where it was,
// for the localization. A chain simply passes over one that has been rejected.

namespace volley {

/// Replaces an observation by a combination with the one before it, which has the same error
/// variance.
struct Decorrelation {
  std::size_t place;
  std::size_t before;
  double own;
  double earlier;

  [[nodiscard]] double operator()(double value, double value_before) const {
    return own * value + earlier * value_before;
  }
  /// For a row of H.
  void apply(std::vector<Term>& row, std::span<const Term> row_before) const;
};

/// The steps for observations that are in their input order. They can be taken in place, in turn.
/// Throws if two of a chain lie at one point.
std::vector<Decorrelation> decorrelation_of(std::span<const Observation> observations,
                                            std::span<const ObservationType> types);
/// The same, by places among those selected from a whole space that all ranks have. Collective.
std::vector<Decorrelation> decorrelation_of_selected(const ObservationSpace& whole,
                                                     Communicator& comm);

// The ranks share these observations, and each chain is sent to one of them. Both are collective.

/// Takes those steps with the rows of the selected observations.
void decorrelate(const ObservationSpace& observations, Rows& values);
/// Gives independent standard normal draws the correlations of the observations' errors.
void correlate(const ObservationSpace& observations, std::span<double> noise);

}  // namespace volley
