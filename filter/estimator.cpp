#include "filter/estimator.hpp"

namespace volley {

std::vector<Flag> judge(const Cycle& cycle, const Moments& prior, const Experiment& experiment) {
  std::vector<Flag> flags(cycle.observations.size());
  for (std::size_t k = 0; k < flags.size(); ++k) {
    const Observation& observation = cycle.observations[k];
    const ObservationType* type = experiment.observations.type_of(observation);
    Use use = type == nullptr ? Use::assimilate : type->use;
    if (use == Use::assimilate && experiment.method == Method::none) use = Use::evaluate;
    flags[k] = experiment.quality_control.judge(observation, use, prior.mean[k], prior.variance[k]);
  }
  return flags;
}

}  // namespace volley
