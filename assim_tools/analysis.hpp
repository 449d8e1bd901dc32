#pragma once

#include <vector>

#include "core/process/stopwatch.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {

/// What every method does with a cycle's observations. `State` is what it updates: an ensemble, a
/// mean and its covariance, or a single state. It knows no experiment and no file, and it runs on
/// the communicator that it is given.
template <typename State>
class Analysis {
 public:
  explicit Analysis(Communicator& comm) : comm_(comm) {}
  virtual ~Analysis() = default;

  /// Assimilates the selected observations, and returns the method's own statistics, if it has any
  /// and there were observations. Collective.
  std::vector<double> assimilate(State& state, const ObservationSpace& observations) {
    if (observations.total_selected() == 0) return {};
    const double waited = comm_.traffic().waiting_seconds;
    std::vector<double> statistics = update(state, observations);
    cost_.waiting += comm_.traffic().waiting_seconds - waited;
    return statistics;
  }

  /// On this rank so far.
  [[nodiscard]] const AnalysisCost& cost() const { return cost_; }

 protected:
  virtual std::vector<double> update(State& state, const ObservationSpace& observations) = 0;

  Communicator& comm_;
  AnalysisCost cost_;
};

}  // namespace volley
