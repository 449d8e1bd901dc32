#include "assim_tools/regression/adaptation.hpp"

#include "assim_tools/neighbours.hpp"

namespace volley {
namespace {

/// Makes the regression kernel update the inflation alone.
class NoIncrements final : public IncrementRule {
 public:
  void increments(const ScalarPrior& /*prior*/, const ScalarObservation& /*observation*/,
                  std::span<double> /*increments*/) const override {}
};

}  // namespace

void adapt_inflation(TiledEnsemble& state, const ObservationSpace& observations,
                     std::span<AcceptedObservation> accepted, const Rows& values,
                     const AnalysisParts& parts) {
  constexpr std::size_t longest_log = 8192;
  const NoIncrements rule;
  const UpdateFinder find_update(rule, observations, 1, parts.distributions);
  find_update.mark(accepted);
  const std::optional<Rows> probits = find_update.transformed(accepted, values);
  const Rows& rows = probits ? *probits : values;
  find_update.refer_to(rows);
  TiledEnsemble present{state.tiles, state.inflation};
  StateUpdate update(present, parts.sites, parts.kernel, parts.distributions.probit.get());
  UpdateLog log(state.tiles.members(), std::min(accepted.size(), longest_log));
  std::vector<double> prior(state.tiles.members());
  for (std::size_t k = 0; k < accepted.size(); ++k) {
    for (std::size_t m = 0; m < prior.size(); ++m)
      prior[m] = rows[accepted[k].row][m] - accepted[k].origin();
    find_update(prior, accepted[k], log.rows_of(log.append(accepted.subspan(k, 1))));
    if (log.size() < longest_log && k + 1 < accepted.size()) continue;
    update.apply(log);
    log.clear();
  }
}

void adapt_to_posterior(TiledEnsemble& state, const ObservationSpace& observations,
                        const Moments& moments, const AnalysisParts& parts) {
  const Localization& localization = parts.kernel.localization();
  Communicator& comm = observations.comm();
  std::vector<AcceptedObservation> accepted =
      accepted_of(observations, parts.space, localization, &moments);
  std::erase_if(accepted, [](const AcceptedObservation& one) { return std::isnan(one.centre); });
  Neighbourhood neighbourhood(parts.sites.boxes(), localization, comm);
  Arrivals near(halo_delivery(accepted, neighbourhood, comm), accepted,
                observations.member_values());
  adapt_inflation(state, observations, near.accepted, near.rows, parts);
}

}  // namespace volley
