#pragma once

#include <cstdint>
#include <vector>

#include "localization/localization.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {

/// An observation that passed quality control, in the form that the ensemble filters need.
struct AcceptedObservation {
  std::size_t index;  ///< Among all the observations of its cycle.
  std::size_t turn;   ///< Among those that the serial filter is taking, in their order.
  std::size_t row;    ///< Of its values, among the Rows that go with it on this rank.
  Site site;
  double scale;  ///< One over the square of its horizontal half-width.
  /// Its prior mean before the analysis. The filter works with differences from this, so that a
  /// large mean costs no digits.
  double centre;
  double innovation;  ///< The observed value less `centre`.
  double error_variance;
  double prior_variance = 0;   ///< Before the analysis.
  std::uint64_t excluded = 0;  ///< A bit for each variable that it may not change.
  std::uint64_t variable = 0;  ///< The bit of the variable that it observes, if any is excluded.
  double vertical_scale =
      1;  ///< The square of the common vertical half-width over its own; 1 or more.
};

/// Adds the observation in `row` to the last station if that is like it and not before `earliest`,
/// and otherwise to a new one.
inline void add_station(const AcceptedObservation& observation, std::size_t row,
                        std::size_t earliest, std::vector<Station>& stations) {
  if (stations.size() > earliest && stations.back().first + stations.back().count == row &&
      stations.back().site == observation.site && stations.back().scale == observation.scale &&
      stations.back().excluded == observation.excluded &&
      stations.back().vertical_scale == observation.vertical_scale) {
    ++stations.back().count;
  } else {
    stations.push_back({observation.site, observation.scale, static_cast<std::uint32_t>(row), 1,
                        observation.excluded, observation.vertical_scale});
  }
}

/// The stations of observations, whose `first` is a place among them.
std::vector<Station> stations_of(std::span<const AcceptedObservation> accepted);

/// This rank's selected observations, in order, with their rows of `member_values`. Collective.
std::vector<AcceptedObservation> accepted_of(const ObservationSpace& observations,
                                             const StateSpace& space,
                                             const Localization& localization);

/// Gives them their turns. Collective.
void take_turns(std::span<AcceptedObservation> accepted, const ObservationSpace& observations);

/// Those whose turns are within a range.
std::span<const AcceptedObservation> with_turns(std::span<const AcceptedObservation> accepted,
                                                Range turns);

/// Observations that have come to this rank, in order, and their values.
struct Arrivals {
  std::vector<AcceptedObservation> accepted;
  Rows rows;

  /// The delivery's items are places in `sent`. Each gets the row that has its number among the
  /// arrivals. Collective.
  Arrivals(const Delivery& delivery, std::span<const AcceptedObservation> sent, const Rows& values);
};

}  // namespace volley
