#pragma once

#include <array>
#include <functional>
#include <string_view>

#include "obs_operators/observation_space.hpp"

namespace volley {

/// The stages of a cycle, in order. Two runs can be compared after each of those that have a name.
enum class Stage : std::uint8_t {
  observations,
  forecast,
  prior_inflation,
  operators,
  analysis,
  posterior_inflation,
  posterior_operators
};
inline constexpr std::array stage_names{"observations", "forecast", "prior_inflation",
                                        "operators",    "analysis", "posterior_inflation"};

/// The steps that take any method's estimate from its prior to its posterior. Calls are collective.
class AnalysisSteps {
 public:
  virtual ~AnalysisSteps() = default;

  [[nodiscard]] virtual bool inflates_prior() const { return false; }
  /// Applies any inflation of that side, and what goes with it, such as the bounds.
  virtual void inflate(Side /*side*/, Time /*time*/) {}
  /// Applies the forward operators, and returns the moments of their values for this rank's
  /// observations.
  virtual Moments observe(Side side, ObservationSpace& observations) = 0;
  virtual void assimilate(ObservationSpace& observations) = 0;
  /// Throws if the estimate has blown up. The message names the cycle and the step.
  virtual void require_finite(std::size_t cycle, std::string_view step) = 0;
};

/// Takes the steps in order, and calls `begin` at the start of each stage. Collective.
inline void run_analysis(
    std::size_t cycle, ObservationSpace& observations, AnalysisSteps& steps,
    const std::function<void(Stage)>& begin = [](Stage) {}) {
  if (observations.total() == 0) return;
  const bool is_analysed = observations.has_any_to_assimilate();
  if (is_analysed && steps.inflates_prior()) {
    begin(Stage::prior_inflation);
    steps.inflate(Side::prior, observations.time());
  }
  begin(Stage::operators);
  observations.quality_control(steps.observe(Side::prior, observations));
  begin(Stage::analysis);
  steps.assimilate(observations);
  if (is_analysed) {
    begin(Stage::posterior_inflation);
    steps.inflate(Side::posterior, observations.time());
  }
  begin(Stage::posterior_operators);
  steps.require_finite(cycle, "analysis");
  observations.record_posterior(steps.observe(Side::posterior, observations));
}

}  // namespace volley
