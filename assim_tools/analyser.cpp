#include "assim_tools/analyser.hpp"

#include <list>

#include "assim_tools/global/rotation.hpp"
#include "assim_tools/regression/adaptation.hpp"

namespace volley {
namespace {

EnsembleStore first_ensemble(EnsembleAnalysis* method, std::size_t size,
                             const Analyser::Start& start) {
  const Distribution distribution = method != nullptr ? method->distribute(start.typical)
                                                      : Distribution::blocks(size, start.comm);
  return {distribution, start.members(distribution), start.clock};
}

}  // namespace

Analyser::Analyser(const AnalysisSettings& settings, AnalysisPlan plan, const Start& start)
    : settings_(settings),
      plan_(std::move(plan)),
      comm_(start.comm),
      clock_(start.clock),
      method_(plan_.make ? plan_.make(comm_) : nullptr),
      ensemble_(first_ensemble(method_.get(), settings.space->size(), start)),
      lagged_(settings.lag),
      clamps_(settings.bounds) {
  const Distribution& distribution = ensemble_.distribution();
  if (method_) sites_.emplace(distribution.layout(), *settings.space, settings.localization);
  if (settings.parameters)
    parameters_.emplace(*settings.parameters, settings.members, settings.seed);
  if (settings.prior_inflation.is_active())
    inflations_[0] = settings.prior_inflation.start(distribution);
  if (settings.posterior_inflation.is_active())
    inflations_[1] = settings.posterior_inflation.start(distribution);
}

AugmentedEnsemble Analyser::augmented() {
  const StateMarginals* const marginals = settings_.marginals.probit.get();
  AugmentedEnsemble state{{{&ensemble_.tiles_to_change(), &*sites_, marginals}},
                          ensemble_.distribution(),
                          ensemble_.files,
                          &ensemble_.weights()};
  for (EnsembleComplete& earlier : lagged_.all())
    state.blocks.push_back({&earlier, &*sites_, marginals});
  if (parameters_) state.blocks.push_back({&parameters_->values(), nullptr});
  return state;
}

void Analyser::inflate(Side side, Time time) {
  if (side == Side::prior) require_within_bounds();
  if (inflation(side) != nullptr) apply_inflation(side, time);
  if (side == Side::posterior && settings_.rotates) rotate(time);
  if (side == Side::posterior && parameters_) parameters_->inflate(ensemble_.weights());
  if (side == Side::posterior || settings_.clamps_prior) clamp();
}

void Analyser::apply_inflation(Side side, Time time) {
  const Moments& before = ensemble_.moments();
  inflation(side)->apply(ensemble_.tiles_to_change(), before, time);
}

/// With probit regression it is the probits that are mixed, so the members keep within their
/// bounds.
void Analyser::rotate(Time time) {
  const AugmentedEnsemble state = augmented();
  std::list<InProbitSpace> transformed;
  for (const auto& [members, sites, marginals, places] : state.blocks) {
    if (marginals != nullptr) transformed.emplace_back(*members, *marginals);
  }
  rotate_members(state.all(), {settings_.seed, Purpose::rotation, time}, settings_.simd);
}

void Analyser::clamp() {
  if (settings_.bounds.empty()) return;
  clamps_.apply(ensemble_.tiles_to_change());
  for (EnsembleComplete& earlier : lagged_.all()) {
    for (const Bounds& bounds : settings_.bounds) bounds.clamp(earlier);
  }
}

/// A probit transform needs the members within their bounds, which a forecast may have left.
void Analyser::require_within_bounds() {
  if (!settings_.marginals.probit) return;
  clamp();
  comm_.together([&] { settings_.marginals.probit->require_within_bounds(ensemble_.tiles()); });
}

Moments Analyser::observe(Side side, ObservationSpace& observations) {
  if (side == Side::prior) require_within_bounds();
  const Rows& values = observations.observe(ensemble_.observed(side));
  if (side == Side::prior && any_in_window(settings_.types)) inflate_window(observations);
  if (side == Side::prior && settings_.vertical_positions) convert_verticals(observations);
  if (side == Side::posterior) learn_from_posterior(observations);
  return moments_of(values, ensemble_.weights());
}

/// The values that the forecast has observed have missed the prior inflation, so they get it here.
void Analyser::inflate_window(ObservationSpace& observations) {
  if (!inflates_prior() || !observations.has_any_to_assimilate()) return;
  std::vector factors(observations.window().size(), 1.0);
  inflation(Side::prior)->set_factors_in_window(observations, factors);
  Rows& values = observations.member_values();
  const std::vector<double> means = moments_of(values).mean;
  for (std::size_t w = 0; w < factors.size(); ++w) {
    const std::size_t k = observations.window().observation(w);
    for (double& value : values[k]) value += (std::sqrt(factors[w]) - 1) * (value - means[k]);
  }
}

/// An observation that cannot be put in the localization's coordinate loses its prior.
void Analyser::convert_verticals(ObservationSpace& observations) {
  VerticalPositions::Found found = settings_.vertical_positions->find(
      ensemble_.moments().mean, ensemble_.distribution(), observations, ensemble_.files);
  if (settings_.localization.converted_depth > 0)
    sites_->move_to(found.state, ensemble_.distribution().layout(), settings_.localization);
  observations.set_verticals(std::move(found.observations));
  for (const std::size_t k : found.failures)
    std::ranges::fill(observations.member_values()[k], missing);
}

void Analyser::assimilate(ObservationSpace& observations) {
  carried_.reset();
  if (Inflation* const posterior = inflation(Side::posterior);
      posterior != nullptr && observations.has_any_to_assimilate())
    posterior->remember_prior(ensemble_.tiles(), ensemble_.moments());
  if (observations.total_selected() == 0) return;
  IndependentErrors independent(observations);
  const ObservationSpace& taken = independent.observations();
  AugmentedEnsemble state = augmented();
  if (Inflation* const prior = inflation(Side::prior)) {
    prior->learn(taken, taken.diagnostics().prior);
    state.inflation = prior->adaptive();
  }
  if (state.inflation != nullptr && !plan_.adapts_inflation)
    adapt_inflation(*std::exchange(state.inflation, nullptr), state, taken,
                    taken.diagnostics().prior, settings_);
  if ((plan_.observes_again || settings_.needs_posteriors) &&
      std::ranges::any_of(settings_.types, &ObservationType::has_only_priors))
    state.blocks.push_back(carried_.emplace(observations, settings_).block());
  state.observe_again = [&](Range numbers) {
    const auto phase = clock_.during(Phase::operators);
    // A decorrelated value needs the others of its chain.
    if (observations.has_correlated_errors()) numbers = {0, observations.total()};
    observations.evaluate(ensemble_.observed(Side::prior), numbers, observations.member_values());
    if (carried_) carried_->copy_to(observations.member_values());
    independent.renew();
  };
  statistics_ = update(state, observations, independent);
}

Rows Analyser::posteriors_of(const ObservationSpace& observations) const {
  Rows values(observations.size(), ensemble_.tiles().members());
  observations.evaluate(ensemble_.observed(Side::posterior), {0, observations.total()}, values);
  if (carried_) carried_->copy_to(values);
  return values;
}

/// Prepares the next cycle's posterior inflation.
void Analyser::learn_from_posterior(ObservationSpace& observations) {
  if (!settings_.posterior_inflation.is_adaptive || observations.total_selected() == 0) return;
  const auto phase = clock_.during(Phase::analysis);
  const IndependentErrors independent(observations);
  const ObservationSpace& taken = independent.observations();
  const Moments known = moments_of(taken.member_values());
  inflation(Side::posterior)->learn(taken, known);
  if (AdaptiveInflation* const adaptive = inflation(Side::posterior)->adaptive())
    adapt_inflation(*adaptive, augmented(), taken, known, settings_);
}

void Analyser::require_finite(std::size_t cycle, std::string_view step) {
  ensemble_.require_finite(*settings_.space, [&](std::size_t member) {
    return fmt::format("cycle {}: member {} blew up in the {}", cycle, member + 1, step);
  });
}

}  // namespace volley
