#include "filter/estimator.hpp"

namespace volley {

std::vector<Flag> judge(const Cycle& cycle, const Moments& prior, const Experiment& experiment) {
  std::vector<Flag> flags(cycle.observations.size());
  for (std::size_t k = 0; k < flags.size(); ++k) {
    const Observation& observation = cycle.observations[k];
    Use use = observation.is_identity()
                  ? Use::assimilate
                  : experiment.observations.types[static_cast<std::size_t>(observation.type)].use;
    if (use == Use::assimilate && experiment.method == Method::none) use = Use::evaluate;
    flags[k] = experiment.quality_control.judge(observation, use, prior.mean[k], prior.variance[k]);
  }
  return flags;
}

}  // namespace volley
