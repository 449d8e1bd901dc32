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

// From here on, the ranks share the observations, and each chain is sent to one of them. The calls
// are collective.

/// Observations for an ensemble's analysis, of which the selected ones have independent errors.
/// They are a copy only if some are correlated. Its prior is that of the members' latest values.
class IndependentErrors {
 public:
  explicit IndependentErrors(const ObservationSpace& original);

  [[nodiscard]] const ObservationSpace& observations() const { return copy_ ? *copy_ : original_; }
  /// After the members have been observed again.
  void renew();

 private:
  const ObservationSpace& original_;
  std::optional<ObservationSpace> copy_;
};

/// Takes the steps with the rows of the selected observations, if there are any to take.
void decorrelate(const ObservationSpace& observations, Rows& values);
/// Gives independent standard normal draws the correlations of the observations' errors.
void correlate(const ObservationSpace& observations, std::span<double> noise);

struct Chained {
  std::uint64_t all;
  std::uint64_t alone;  ///< Those that share their chain with no other.
};
/// Counts those of one type, which has a correlation.
Chained count_chained(std::span<const Observation> mine, const ObservationType& type,
                      std::span<const ObservationType> types, Communicator& comm);

}  // namespace volley
