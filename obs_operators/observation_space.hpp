#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/parallel/gathering.hpp"
#include "obs_operators/evaluator.hpp"
#include "obs_operators/window/window_operators.hpp"

namespace volley {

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
  Rows priors{};    ///< The members' precomputed ones for each observation, if any type has them.
  Rows metadata{};  ///< For each observation, the numbers that its type names, if any type does.

  /// All of them.
  static ObservationShare of(std::vector<Observation> observations);
};

/// A rank's own observations of one analysis, with their forward operators, priors and flags. Every
/// method takes them along one path: it applies the operators, calls `quality_control` with the
/// prior, assimilates those that are `selected`, applies the operators again, and calls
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
  /// The places of those on a route whose numbers are within a range.
  [[nodiscard]] std::vector<std::size_t> places_on(Route route, Range numbers) const;
  [[nodiscard]] const Observation& operator[](std::size_t k) const { return mine_.observations[k]; }
  [[nodiscard]] std::span<const double> metadata(std::size_t k) const { return mine_.metadata[k]; }
  [[nodiscard]] const Rows& precomputed() const { return mine_.priors; }
  /// A copy of this rank's, with their metadata.
  [[nodiscard]] ObservationShare share() const {
    return {mine_.observations, mine_.numbers, total(), {}, mine_.metadata.copy()};
  }
  /// Those that a Delivery or a Gathering brings to this rank, with their metadata. Collective.
  template <typename Plan>
  [[nodiscard]] ObservationShare sent_by(const Plan& plan) const {
    auto arrived = ObservationShare::of(plan.send([&](std::size_t k) { return (*this)[k]; }));
    if (mine_.metadata.length() > 0)
      arrived.metadata = plan.send_rows(mine_.metadata.length(), mine_.metadata.copier());
    return arrived;
  }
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
  /// The elements that the weights read, of the one distribution that they are ever applied to.
  /// The first call is collective.
  const Halo& halo_on(const Distribution& distribution) const;

  [[nodiscard]] Route route_of(std::size_t k) const { return routes_[k]; }
  /// From now on, the observations of a route get their values from this evaluator.
  void use(Route route, std::unique_ptr<Evaluator> evaluator) {
    evaluators_[static_cast<std::size_t>(route)] = std::move(evaluator);
  }
  /// Sets the members' rows for the observations whose numbers are within a range. Collective.
  void evaluate(const ObservedEnsemble& ensemble, Range numbers, Rows& values) const;
  /// Each operator's value and Jacobian at one state, for a space that has all observations.
  [[nodiscard]] std::vector<Linearised> linearise(const ObservedState& state) const;
  /// Evaluates all the observations, and keeps their values. Collective.
  Rows& observe(const ObservedEnsemble& ensemble);
  /// A row for each observation, from `observe` until the posterior is recorded.
  [[nodiscard]] const Rows& member_values() const { return member_values_; }
  [[nodiscard]] Rows& member_values() { return member_values_; }

  /// Gives each observation its vertical position in the coordinate of the localization.
  void set_verticals(std::vector<double> verticals) { verticals_ = std::move(verticals); }
  /// Empty if their own positions serve. NaN for one that has none.
  [[nodiscard]] std::span<const double> verticals() const { return verticals_; }

  /// A copy with the observations of all ranks, for the methods in which each holds a whole state.
  /// It gets the outcome of `quality_control` too. The first call is collective.
  const ObservationSpace& whole();
  /// This rank's, from the moments of all of those.
  [[nodiscard]] Moments part_of(Moments whole) const;

  /// Quality control: flags each observation, given the moments of its prior. Collective.
  void quality_control(Moments prior);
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

  void select();

  ObservationShare mine_;
  std::span<const ObservationType> types_;
  QualityControl control_;
  Time start_;
  Time time_;
  Communicator* comm_;
  ForwardOperators operators_;
  WindowOperators window_;
  std::vector<Route> routes_;
  std::array<std::unique_ptr<Evaluator>, 4> evaluators_;  ///< By route, if any type takes it.
  std::optional<bool> has_any_to_assimilate_;
  mutable std::optional<Halo> halo_;
  std::vector<double> verticals_;
  std::shared_ptr<Whole> whole_;
  Rows member_values_;
  ObservationDiagnostics diagnostics_;
  std::vector<std::size_t> selected_;
  std::size_t total_selected_ = 0;
  const ObservationSpace* original_ = nullptr;
};

}  // namespace volley
