#pragma once

#include "filter/experiment.hpp"
#include "filter/forecast/ensemble_forecast.hpp"

namespace volley {

/// A copy of an estimate, or of the truth, that runs on from the end of a cycle with no
/// observations. That of a method without members is its mean alone. Calls are collective.
class FreeForecast {
 public:
  FreeForecast(const Context& context, const Cycle& cycle, Estimator& estimate);
  FreeForecast(const Context& context, const Cycle& cycle, const EnsembleStore& truth);

  /// Goes on by some cycles. Throws if it blows up.
  void advance(std::size_t cycles, bool adds_model_error);

  [[nodiscard]] EnsembleStore& members() { return members_; }
  /// A single state has no variance.
  [[nodiscard]] Moments moments();

 private:
  const Experiment& experiment_;
  std::size_t cycle_;
  Time time_;
  bool is_truth_;
  EnsembleStore members_;
  EnsembleForecast forecast_;
};

}  // namespace volley
