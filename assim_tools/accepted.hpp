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
      1;  ///< The square of the widest vertical half-width over its own; 1 or more.
  /// Its shape is that of this type, or for -i that of the i-th variable.
  std::int32_t type = 0;
  /// If not, `centre` is not taken from its priors, which are probits or may lie exactly on a
  /// bound.
  bool is_centred = true;

  [[nodiscard]] double origin() const { return is_centred ? centre : 0; }
};

/// The station of `count` observations like this one, from the row `first` on.
inline Station station_of(const AcceptedObservation& observation, std::size_t first,
                          std::size_t count) {
  return {observation.site,
          observation.scale,
          static_cast<std::uint32_t>(first),
          static_cast<std::uint32_t>(count),
          observation.excluded,
          observation.vertical_scale};
}

inline bool belongs_to(const AcceptedObservation& observation, const Station& station) {
  return station.site == observation.site && station.scale == observation.scale &&
         station.excluded == observation.excluded &&
         station.vertical_scale == observation.vertical_scale;
}

/// Whether `next` comes straight after `last` in the input, and has the same station.
inline bool follows(const AcceptedObservation& last, const AcceptedObservation& next) {
  return next.index == last.index + 1 && belongs_to(next, station_of(last, 0, 0));
}

/// A report is up to so many observations that follow one another, counted from the first of their
/// station. They are regressed together, which changes the last bits, so nothing may divide one.
inline constexpr std::size_t longest_report = 3;

/// The first reports of `accepted` that have at most `most` observations, or else the first one.
std::span<const AcceptedObservation> first_reports(std::span<const AcceptedObservation> accepted,
                                                   std::size_t most = 0);

/// The stations of observations, each with at most `longest`. Their `first` is a place among them.
std::vector<Station> stations_of(std::span<const AcceptedObservation> accepted,
                                 std::size_t longest = std::numeric_limits<std::uint32_t>::max());

/// The site of observation `k`, with any converted vertical position.
Site site_of(const ObservationSpace& observations, std::size_t k, const Localization& localization);

/// This rank's selected observations, in order, with their rows of `member_values`. Those have the
/// `moments` given, or else those of the prior. Collective.
std::vector<AcceptedObservation> accepted_of(const ObservationSpace& observations,
                                             const StateSpace& space,
                                             const Localization& localization,
                                             const Moments* moments = nullptr);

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
