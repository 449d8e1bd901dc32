#include "assim_tools/regression/adaptation.hpp"

#include "assim_tools/neighbours.hpp"
#include "assim_tools/regression/state_update.hpp"

namespace volley {
namespace {

/// Makes the regression kernel update the inflation alone.
class NoIncrements final : public IncrementRule {
 public:
  void increments(const ScalarPrior& /*prior*/, const ScalarObservation& /*observation*/,
                  std::span<double> /*increments*/) const override {}
};

}  // namespace

void adapt_inflation(AdaptiveInflation& inflation, const AugmentedEnsemble& state,
                     const ObservationSpace& observations, const Moments& moments,
                     const AnalysisSettings& settings) {
  constexpr std::size_t longest_log = 8192;
  Localization localization = settings.localization;
  localization.groups = 1;
  Communicator& comm = observations.comm();
  std::vector<AcceptedObservation> mine =
      accepted_of(observations, *settings.space, localization, &moments);
  std::erase_if(mine, [](const AcceptedObservation& one) { return std::isnan(one.centre); });
  Arrivals near(halo_delivery(mine, state.sites().neighbourhood(localization, comm), comm), mine,
                observations.member_values());
  const std::span<AcceptedObservation> accepted = near.accepted;

  const NoIncrements rule;
  const UpdateFinder find_update(rule, observations, 1, settings.marginals);
  find_update.mark(accepted);
  const std::optional<Rows> probits = find_update.transformed(accepted, near.rows);
  const Rows& rows = probits ? *probits : near.rows;
  find_update.refer_to(rows);
  const AugmentedEnsemble present{.blocks = {state.blocks.front()},
                                  .distribution = state.distribution,
                                  .inflation = &inflation};
  RegressionKernel kernel(localization, settings.simd);
  StateUpdate update(present, kernel);
  UpdateLog log(state.tiles().members(), std::min(accepted.size(), longest_log));
  std::vector<double> prior(state.tiles().members());
  for (std::size_t k = 0; k < accepted.size(); ++k) {
    for (std::size_t m = 0; m < prior.size(); ++m)
      prior[m] = rows[accepted[k].row][m] - accepted[k].origin();
    find_update(prior, accepted[k], log.rows_of(log.append(accepted.subspan(k, 1))));
    if (log.size() < longest_log && k + 1 < accepted.size()) continue;
    update.apply(log);
    log.clear();
  }
}

}  // namespace volley
