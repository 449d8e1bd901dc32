#pragma once

#include <memory>

#include "filter/estimator.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// A copy of an estimate that runs on with no observations. That of a method without members is
/// its mean alone. Calls are collective.
class FreeForecast {
 public:
  FreeForecast(const Context& context, const Cycle& cycle, Estimator& estimate);

  /// By one cycle. Throws if it blows up.
  void advance(bool adds_model_error);
  [[nodiscard]] EnsembleStore& members() { return members_; }
  /// A single state has no variance.
  [[nodiscard]] Moments moments();

 private:
  const Experiment& experiment_;
  Communicator& comm_;
  std::size_t cycle_;
  Time time_;
  std::shared_ptr<const Model> model_;
  EnsembleStore members_;
};

}  // namespace volley
