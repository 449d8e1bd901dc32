#pragma once

#include <cstddef>

#include "diagnostics/summary.hpp"

namespace volley {

/// The interconnect, as two ranks find it.
struct Link {
  double latency;    ///< Seconds for one step of a collective.
  double bandwidth;  ///< Bytes a second.
};

/// Times an exchange of tiny messages and one of large messages. It needs at least two ranks.
Link measure_link(Communicator& comm);

/// The seconds of the operators, transposes and analysis on the slowest rank: what Anderson and
/// Collins (2007) time. For the Kalman filter the forecast is the point, so it may be counted too.
double assimilation_seconds(const std::vector<Cost>& costs, bool with_forecast = false);

/// Predicts the assimilation time of the low-latency implementation from one measured run, in the
/// manner of Lyster et al. (2004), appendices A and B. docs/parallel.md has the formula.
class ScalingModel {
 public:
  struct Problem {
    double elements;
    double observations;  ///< Assimilated in a cycle.
    std::size_t members;
    double cycles;
  };
  struct Choice {
    std::size_t ranks;
    std::size_t batch;
    std::size_t subsets;
  };

  /// `costs` are those of a run with the choice `measured`.
  ScalingModel(const Problem& problem, const Link& link, const Choice& measured,
               const std::vector<Cost>& costs);

  [[nodiscard]] double seconds(const Choice& choice) const;
  /// The batch and number of subsets with the least predicted time.
  [[nodiscard]] Choice best(std::size_t ranks) const;
  /// The share of the time on one rank that every rank repeats.
  [[nodiscard]] double serial_fraction() const;

 private:
  [[nodiscard]] double members_held(std::size_t ranks) const;
  [[nodiscard]] double batch_length(const Choice& choice) const;
  [[nodiscard]] double sweep_factor(const Choice& choice) const;
  [[nodiscard]] double message_seconds(const Choice& choice) const;

  Problem problem_;
  Link link_;
  Choice measured_;
  double reach_ = 0;  ///< The share of all elements that an observation changes.
  // Seconds, each with its dependence on the measured choice taken out.
  double state_ = 0;
  double priors_ = 0;
  double batch_ = 0;
  double serial_ = 0;
  double operators_ = 0;
  double copies_ = 0;
};

}  // namespace volley
