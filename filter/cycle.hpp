#pragma once

#include <span>
#include <vector>

#include "assim_tools/analysis_steps.hpp"
#include "core/process/stopwatch.hpp"
#include "diagnostics/cycle_report.hpp"

namespace volley {

class Estimator;

/// One forecast, and the observations that are assimilated at its end.
struct Cycle {
  std::size_t number;  ///< From 0.
  Time start;
  Time time;
  ObservationSpace observations;
  std::vector<std::size_t> places;  ///< Of this rank's observations, among all those of the run.
  TrueState truth{};                ///< At its end. It is only for scores.
};

/// Watches a cycle, without changing its results. Calls are collective.
class Listener {
 public:
  virtual ~Listener() = default;
  virtual void before(Stage /*stage*/) {}
  virtual void after(Stage /*stage*/, const Cycle& /*cycle*/, Estimator& /*estimate*/) {}
  virtual void after_cycle(const Cycle& /*cycle*/, Estimator& /*estimate*/) {}
};

/// Charges each stage to its phase. If it is the first listener, the others count as output.
class StageTimer final : public Listener {
 public:
  explicit StageTimer(PhaseClock& clock) : clock_(clock) {}

  void before(Stage stage) override;
  void after(Stage /*stage*/, const Cycle& /*cycle*/, Estimator& /*estimate*/) override {
    clock_.enter(Phase::output);
  }

 private:
  PhaseClock& clock_;
};

/// Takes the estimate of any method through a cycle. Collective.
void run_cycle(Cycle& cycle, Estimator& estimate, std::span<Listener* const> listeners);
}  // namespace volley
