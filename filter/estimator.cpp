#include "filter/estimator.hpp"

#include <algorithm>

namespace volley {

std::vector<Flag> judge(const Cycle& cycle, const Moments& prior, const Experiment& experiment) {
  const auto use_of = [&](const Observation& observation) {
    const ObservationType* type = experiment.observations.type_of(observation);
    const Use use = type == nullptr ? Use::assimilate : type->use;
    return use == Use::assimilate && experiment.method == Method::none ? Use::evaluate : use;
  };
  std::vector<Flag> flags(cycle.observations.size());
  for (std::size_t k = 0; k < flags.size(); ++k) {
    const Observation& observation = cycle.observations[k];
    flags[k] = experiment.quality_control.judge(observation, use_of(observation), prior.mean[k],
                                                prior.variance[k]);
  }
  if (!experiment.buddy_check) return flags;
  for (const std::size_t k : experiment.buddy_check->clear(cycle.observations, prior, flags)) {
    flags[k] =
        use_of(cycle.observations[k]) == Use::assimilate ? Flag::assimilated : Flag::evaluated;
  }
  return flags;
}

void close_verdicts(const Cycle& cycle, Verdicts& verdicts) {
  std::transform(verdicts.flags.begin(), verdicts.flags.end(), verdicts.posterior.mean.begin(),
                 verdicts.flags.begin(), after_posterior);
  for (std::size_t w = 0; w < cycle.window.size(); ++w) {
    verdicts.posterior.mean[cycle.window.observation(w)] = missing;
    verdicts.posterior.variance[cycle.window.observation(w)] = missing;
  }
}

}  // namespace volley
