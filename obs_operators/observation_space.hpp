#pragma once

#include <optional>
#include <span>
#include <vector>

#include "obs_operators/window_operators.hpp"

namespace volley {

/// What became of each observation of an analysis.
struct ObservationDiagnostics {
  Moments prior;
  Moments posterior;
  std::vector<Flag> flags;
};

/// The observations of one analysis, with their forward operators, priors and flags. Every method
/// takes them along one path: it applies the operators, calls `check` with the prior, assimilates
/// those that are `selected`, applies the operators again, and calls `record_posterior`.
class ObservationSpace {
 public:
  /// The analysis is at `time`, after a forecast from `start`. It refers to `types`.
  ObservationSpace(std::vector<Observation> observations, std::span<const ObservationType> types,
                   const QualityControl& control, Time start, Time time);

  [[nodiscard]] Time time() const { return time_; }
  [[nodiscard]] std::size_t size() const { return observations_.size(); }
  [[nodiscard]] bool empty() const { return observations_.empty(); }
  [[nodiscard]] std::span<const Observation> all() const { return observations_; }
  [[nodiscard]] const Observation& operator[](std::size_t k) const { return observations_[k]; }
  /// For a simulated observation.
  void set_value(std::size_t k, double value, double truth);

  /// Null for an identity observation.
  [[nodiscard]] const ObservationType* type_of(std::size_t k) const {
    return type_among(types_, observations_[k]);
  }
  [[nodiscard]] Use use_of(std::size_t k) const;
  /// Whether any could be assimilated, whatever its prior.
  [[nodiscard]] bool has_any_to_assimilate() const;

  [[nodiscard]] const ForwardOperators& operators() const { return operators_; }
  [[nodiscard]] const WindowOperators& window() const { return window_; }
  /// The operators' values for one state. `in_window` may give those from the forecast.
  [[nodiscard]] std::vector<double> values_for(std::span<const double> state,
                                               std::span<const double> in_window = {}) const;
  /// Applies the operators of `which` to each member, and keeps their values. Collective.
  StateComplete& observe(const StateComplete& members, Range which, Communicator& comm);
  /// The values that `observe` has left, until the posterior is recorded.
  [[nodiscard]] const StateComplete& member_values() const { return member_values_.value(); }

  /// Quality control: flags each observation, given the moments of its prior.
  void check(Moments prior);
  /// The numbers of the observations to assimilate, in order.
  [[nodiscard]] std::span<const std::size_t> selected() const { return selected_; }
  [[nodiscard]] double innovation(std::size_t k) const {
    return observations_[k].value - diagnostics_.prior.mean[k];
  }

  /// An operator of the forecast has no posterior, short of a second forecast, so it gets none.
  void record_posterior(Moments posterior);
  [[nodiscard]] const ObservationDiagnostics& diagnostics() const { return diagnostics_; }

 private:
  std::vector<Observation> observations_;
  std::span<const ObservationType> types_;
  QualityControl control_;
  Time time_;
  ForwardOperators operators_;
  WindowOperators window_;
  std::optional<StateComplete> member_values_;
  ObservationDiagnostics diagnostics_;
  std::vector<std::size_t> selected_;
};

}  // namespace volley
