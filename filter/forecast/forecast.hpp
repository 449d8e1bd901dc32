#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/parallel/transpose.hpp"
#include "models/model.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {

/// Whether the run has been asked to stop. It may be empty.
using Interruption = std::function<bool()>;

/// Advances `states`, which lie one after another, from one time to another. It is for the time
/// before the first cycle, when there is nothing to save, so it throws if it is interrupted.
void advance(const Model& model, std::span<double> states, Time from, Time to,
             const Interruption& is_interrupted = {});

/// Takes the same states through the forecast of each cycle.
class Forecaster {
 public:
  /// With the `incremental` analysis update (Bloom et al. 1996), a forecast starts from where the
  /// last one ended, and adds an equal part of the analysis increment before each step.
  explicit Forecaster(const Model& model, bool incremental = false)
      : model_(&model), incremental_(incremental) {}

  /// In place of the model so far.
  void use(const Model& model) { model_ = &model; }

  /// Goes from the start of `observations` to their time. `in_window` gets, for each state in turn,
  /// the values of the operators evaluated on the way.
  /// `after_increment` may change the states that are `under_way` after each part of an increment.
  void advance(std::span<double> states, const ObservationSpace& observations,
               std::span<double> in_window, const std::function<void()>& after_increment = {});
  /// The same for states that the ranks hold as `holders` says, and observations that they share.
  /// Returns a row for each of this rank's observations in the window, with a value for each
  /// state. Collective.
  Rows advance(std::span<double> states, const Strips& holders,
               const ObservationSpace& observations,
               const std::function<void()>& after_increment = {});
  /// The states that are being advanced: all of them, or one if each has a model of its own.
  [[nodiscard]] Range under_way() const { return under_way_; }
  /// The states as the analysis is about to find them.
  void remember(std::span<const double> states) {
    if (incremental_) kept_.assign(states.begin(), states.end());
  }
  /// For a checkpoint.
  [[nodiscard]] std::vector<double>& remembered() { return kept_; }

 private:
  void observe(std::span<const double> states, const ObservationSpace& observations, Time time,
               std::span<double> in_window) const;

  const Model* model_;
  Range under_way_;
  bool incremental_;
  std::vector<double>
      kept_;  ///< The remembered states, and during a forecast each step's increment.
};

}  // namespace volley
