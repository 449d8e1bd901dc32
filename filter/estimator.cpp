#include "filter/estimator.hpp"

#include <algorithm>
#include <cmath>

namespace volley {

bool has_any_to_assimilate(const Cycle& cycle, const Experiment& experiment) {
  for (std::size_t k = 0; k < cycle.observations.size(); ++k) {
    const Observation& one = cycle.observations[k];
    if (experiment.use_of(one) == Use::assimilate && std::isfinite(one.value) &&
        !experiment.quality_control.is_flagged(one) && !cycle.operators.footprint(k).empty())
      return true;
  }
  return false;
}

std::vector<Flag> judge(const Cycle& cycle, const Moments& prior, const Experiment& experiment) {
  std::vector<Flag> flags(cycle.observations.size());
  for (std::size_t k = 0; k < flags.size(); ++k) {
    const Observation& observation = cycle.observations[k];
    flags[k] = experiment.quality_control.judge(observation, experiment.use_of(observation),
                                                prior.mean[k], prior.variance[k]);
  }
  if (!experiment.buddy_check) return flags;
  for (const std::size_t k : experiment.buddy_check->clear(cycle.observations, prior, flags)) {
    flags[k] = experiment.use_of(cycle.observations[k]) == Use::assimilate ? Flag::assimilated
                                                                           : Flag::evaluated;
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
