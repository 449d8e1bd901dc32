#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "obs_operators/window/window_operators.hpp"

namespace volley {

class Sampler;
class StoredEnsemble;

/// What became of each observation of an analysis.
struct ObservationDiagnostics {
  Moments prior;
  Moments posterior;
  std::vector<Flag> flags;
};

/// A rank's share of the observations of one analysis.
struct ObservationShare {
  std::vector<Observation> observations;
  std::vector<std::size_t> numbers;  ///< Among all of them, in ascending order.
  std::size_t total;
  Rows priors{};  ///< The members' precomputed ones for each observation, if any type has them.

  /// All of them.
  static ObservationShare of(std::vector<Observation> observations);
};

/// A rank's own observations of one analysis, with their forward operators, priors and flags. Every
/// method takes them along one path: it applies the operators, calls `check` with the prior,
/// assimilates those that are `selected`, applies the operators again, and calls
/// `record_posterior`. Throughout, k is a place among this rank's.
class ObservationSpace {
 public:
  /// The analysis is at `time`, after a forecast from `start`. It refers to `types`.
  ObservationSpace(ObservationShare mine, std::span<const ObservationType> types,
                   const QualityControl& control, Time start, Time time, Communicator& comm);

  [[nodiscard]] Communicator& comm() const { return *comm_; }
  [[nodiscard]] Time start() const { return start_; }
  [[nodiscard]] Time time() const { return time_; }
  [[nodiscard]] std::span<const ObservationType> types() const { return types_; }
  /// On all ranks together.
  [[nodiscard]] std::size_t total() const { return mine_.total; }
  [[nodiscard]] std::size_t size() const { return mine_.observations.size(); }
  [[nodiscard]] std::span<const Observation> all() const { return mine_.observations; }
  [[nodiscard]] std::span<const std::size_t> numbers() const { return mine_.numbers; }
  /// The places of those whose numbers are within a range.
  [[nodiscard]] Range places_of(Range numbers) const;
  [[nodiscard]] const Observation& operator[](std::size_t k) const { return mine_.observations[k]; }
  /// For a simulated observation.
  void set_value(std::size_t k, double value, double truth);

  /// Null for an identity observation.
  [[nodiscard]] const ObservationType* type_of(std::size_t k) const {
    return type_among(types_, (*this)[k]);
  }
  [[nodiscard]] Use use_of(std::size_t k) const;
  /// Whether any could be assimilated, whatever its prior. The first call is collective.
  [[nodiscard]] bool has_any_to_assimilate();

  [[nodiscard]] const ForwardOperators& operators() const { return operators_; }
  [[nodiscard]] const WindowOperators& window() const { return window_; }
  /// The operators' values for one state. `in_window` may give those from the forecast.
  [[nodiscard]] std::vector<double> values_for(std::span<const double> state,
                                               std::span<const double> in_window = {}) const;
  /// The elements that the operators read, of the one distribution that they are ever applied to.
  /// The first call is collective.
  const Halo& halo_on(const Distribution& distribution);
  /// Applies the operators to each member, and keeps their values. Column operators find what is
  /// not in the state in the members' `files`. Collective.
  Rows& observe(const EnsembleComplete& ensemble, const Distribution& distribution,
                const StoredEnsemble* files = nullptr);
  /// Puts the precomputed priors among those values.
  void take_precomputed();
  /// Another program's forward operators, which set all those values. They are collective.
  using OutsideOperators = std::function<void(bool is_prior, Rows& values)>;
  void leave_to(OutsideOperators operators) { outside_ = std::move(operators); }
  /// Calls them, if there are any.
  void take_from_outside(bool is_prior) {
    if (outside_) outside_(is_prior, member_values_);
  }
  /// Renews those of the observations that have these numbers. Collective.
  void observe_again(const EnsembleComplete& ensemble, Range numbers);
  /// A row for each observation, from `observe` until the posterior is recorded.
  [[nodiscard]] const Rows& member_values() const { return member_values_; }

  /// Gives each observation its vertical position in the coordinate of the localization.
  void set_verticals(std::vector<double> verticals) { verticals_ = std::move(verticals); }
  /// Empty if their own positions serve. NaN for one that has none.
  [[nodiscard]] std::span<const double> verticals() const { return verticals_; }

  /// A copy with the observations of all ranks, for the methods in which each holds a whole state.
  /// It gets the outcome of `check` too. The first call is collective.
  const ObservationSpace& whole();
  /// This rank's, from the moments of all of those.
  [[nodiscard]] Moments part_of(Moments whole) const;

  /// Quality control: flags each observation, given the moments of its prior. Collective.
  void check(Moments prior);
  /// The places of the observations to assimilate, in order.
  [[nodiscard]] std::span<const std::size_t> selected() const { return selected_; }
  [[nodiscard]] std::size_t total_selected() const { return total_selected_; }
  [[nodiscard]] double innovation(std::size_t k) const {
    return (*this)[k].value - diagnostics_.prior.mean[k];
  }

  [[nodiscard]] bool has_correlated_errors() const {
    return std::ranges::any_of(types_, &ObservationType::is_decorrelated);
  }
  /// The space from which an `IndependentErrors` made this one, or else this one.
  [[nodiscard]] const ObservationSpace& as_observed() const {
    return original_ != nullptr ? *original_ : *this;
  }

  /// An operator of the forecast has no posterior, short of a second forecast, so it gets none.
  void record_posterior(Moments posterior);
  [[nodiscard]] const ObservationDiagnostics& diagnostics() const { return diagnostics_; }

 private:
  friend class IndependentErrors;
  struct Whole;

  template <typename T>
  [[nodiscard]] std::vector<T> in_order(std::span<const T> mine) const;
  void select();
  /// Null unless the observation needs one.
  [[nodiscard]] const ColumnOperator* column_operator_of(std::size_t k) const;
  void prepare_columns(const Distribution& distribution, const StoredEnsemble& files,
                       std::size_t members);

  ObservationShare mine_;
  std::span<const ObservationType> types_;
  QualityControl control_;
  Time start_;
  Time time_;
  Communicator* comm_;
  ForwardOperators operators_;
  WindowOperators window_;
  OutsideOperators outside_;
  std::optional<bool> has_any_to_assimilate_;
  std::optional<Halo> halo_;
  std::shared_ptr<Sampler> sampler_;
  std::vector<double> verticals_;
  std::shared_ptr<Whole> whole_;
  Rows member_values_;
  ObservationDiagnostics diagnostics_;
  std::vector<std::size_t> selected_;
  std::size_t total_selected_ = 0;
  const ObservationSpace* original_ = nullptr;
};

}  // namespace volley
