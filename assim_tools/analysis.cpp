#include "assim_tools/analysis.hpp"

#include <algorithm>
#include <cmath>

#include "assim_tools/letkf.hpp"
#include "assim_tools/regions.hpp"
#include "assim_tools/serial_filter.hpp"

namespace volley {

std::size_t AnalysisSettings::batch_on(std::size_t ranks) const {
  if (batch != automatic_batch) return batch;
  // A long batch saves messages and sweeps of the priors, but all ranks repeat the work inside it.
  const double length = 1024 / std::sqrt(std::ceil(static_cast<double>(ranks) / 4));
  return std::max<std::size_t>(128, round_up(static_cast<std::size_t>(length), lane_multiple));
}

Layout analysis_layout(const AnalysisSettings& settings, const StateSpace& space,
                       std::span<const Observation> observations, const Communicator& comm) {
  const Localization& localization = settings.localization;
  std::vector<Placed> state(space.size());
  for (std::size_t i = 0; i < state.size(); ++i) {
    state[i] = {localization.site(space.location(i)), i};
  }
  if (settings.rule && settings.implementation != Implementation::high_latency) {
    constexpr std::size_t state_tile_width = 32;
    const Partitioner partition{settings.partition, localization, settings.seed, comm.size()};
    return {space.size(), partition(state, state_tile_width), comm.rank()};
  }
  std::vector<Placed> observed;
  for (const Observation& observation : observations) {
    const Site site = localization.site(observation.location);
    if (std::isfinite(site[0] + site[1] + site[3])) observed.push_back({site, observed.size()});
  }
  return {space.size(), balanced_regions(state, observed, localization, comm.size()), comm.rank()};
}

std::unique_ptr<Analysis> make_analysis(const AnalysisSettings& settings, const StateSpace& space,
                                        const Layout& layout, Communicator& comm) {
  if (settings.rule) return std::make_unique<SerialFilter>(settings, space, layout, comm);
  return std::make_unique<Letkf>(settings, space, layout, comm);
}

}  // namespace volley
