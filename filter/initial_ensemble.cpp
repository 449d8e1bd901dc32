#include "filter/initial_ensemble.hpp"

namespace volley {

void initialise_members(const Experiment& experiment, std::span<const double> truth,
                        StateComplete& members) {
  const EnsembleSettings& settings = experiment.ensemble;
  if (settings.file) {
    return settings.file->read(members.mine(), experiment.space(),
                               [&](std::size_t m) { return members.member(m); });
  }
  const Random random(experiment.seed, Purpose::ensemble);
  for (std::size_t m = members.mine().begin; m < members.mine().end; ++m) {
    const std::span<double> member = members.member(m);
    random.normal(m, member);
    for (std::size_t i = 0; i < member.size(); ++i)
      member[i] = truth[i] + settings.spread * member[i];
  }
}

}  // namespace volley
