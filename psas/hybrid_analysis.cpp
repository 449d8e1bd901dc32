#include "psas/hybrid_analysis.hpp"

#include <numeric>

#include "core/parallel/transpose.hpp"

namespace volley {
namespace {

/// The selected observations of all ranks, in order.
struct Gathered {
  std::vector<Observation> observations;
  std::vector<double> innovations;
  std::vector<std::vector<double>> anomalies;

  explicit Gathered(const ObservationSpace& mine) {
    struct Head {
      Observation observation;
      std::size_t number;
      double innovation;
    };
    std::vector<Head> heads;
    std::vector<double> values;
    for (const std::size_t k : mine.selected()) {
      heads.push_back({mine[k], mine.numbers()[k], mine.innovation(k)});
      for (const double prior : mine.member_values()[k])
        values.push_back(prior - mine.diagnostics().prior.mean[k]);
    }
    heads = mine.comm().concatenate<Head>(heads);
    values = mine.comm().concatenate<double>(values);
    std::vector<std::size_t> order(heads.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t i) { return heads[i].number; });
    const std::size_t members = values.size() / heads.size();
    for (const std::size_t i : order) {
      observations.push_back(heads[i].observation);
      innovations.push_back(heads[i].innovation);
      anomalies.emplace_back(&values[i * members], &values[i * members] + members);
    }
  }
};

}  // namespace

HybridAnalysis::HybridAnalysis(PsasSettings settings, double weight,
                               const Localization& localization,
                               std::unique_ptr<EnsembleAnalysis> of_anomalies,
                               const StateSpace& space, Communicator& comm)
    : EnsembleAnalysis(comm),
      settings_(std::move(settings)),
      weight_(weight),
      taper_{{},
             std::min(localization.half_width, Background::widest),
             localization.vertical_half_width},
      of_anomalies_(std::move(of_anomalies)),
      space_(space) {}

// The members' errors are one more family, after those of the variables.
Sample HybridAnalysis::sample_of(const Location& where, std::vector<double> anomalies) const {
  Sample sample = taper_.position(where, space_.domain(), has_a_level(where.vertical),
                                  space_.variables().size());
  const double scale = std::sqrt(weight_ / static_cast<double>(anomalies.size() - 1));
  for (double& value : anomalies) value *= scale;
  sample.take_modes(std::move(anomalies));
  return sample;
}

std::vector<double> HybridAnalysis::increments(const EnsembleComplete& members,
                                               std::span<const double> means,
                                               const ObservationMatrix& h,
                                               const Solution& solution) const {
  std::vector<Sample> samples;
  for (std::size_t slot = 0; slot < means.size(); ++slot) {
    const ConstTile tile = members.tile(members.layout().tile_of(slot));
    std::vector<double> values(tile.members);
    for (std::size_t m = 0; m < values.size(); ++m) values[m] = tile.at(m, slot) - means[slot];
    samples.push_back(
        sample_of(space_.location(distribution_->elements()[slot]), std::move(values)));
  }
  std::vector<double> sums = Targets(samples, settings_.solver.simd).increments(h, solution);
  const std::vector<double> fixed = settings_.increment->of(h, solution, comm_);
  for (std::size_t slot = 0; slot < sums.size(); ++slot)
    sums[slot] += fixed[distribution_->elements()[slot]];
  return sums;
}

std::vector<double> HybridAnalysis::update(TiledEnsemble& state,
                                           const ObservationSpace& observations) {
  const std::vector<double> prior = moments_of(state.tiles).mean;
  const std::vector<double> whole_prior = whole_of(prior, *distribution_);
  Gathered all(observations.as_observed());  // The taper must see each where it was.
  ObservationMatrix h(space_, settings_.background);
  std::vector<double> error_variances;
  comm_.together([&] {
    Communicator alone = Communicator::alone();
    const ObservationSpace whole(ObservationShare::of(all.observations), observations.types(), {},
                                 observations.start(), observations.time(), alone);
    for (std::size_t k = 0; k < whole.size(); ++k) settings_.add_row(whole, k, whole_prior, h);
    for (std::size_t k = 0; k < whole.size(); ++k) {
      h.add_sample(k, sample_of(whole[k].location, std::move(all.anomalies[k])));
      error_variances.push_back(whole[k].error_variance);
    }
    h.decorrelate(decorrelation_of(all.observations, observations.types()), all.innovations);
  });
  const Solution solution =
      solve_innovations(h, error_variances, all.innovations, settings_.solver, comm_, cost_);
  std::vector<double> shifts;
  {
    const Timer timer(cost_.increment);
    shifts = increments(state.tiles, prior, h, solution);
  }
  const double flops_before = of_anomalies_->cost().flops;
  of_anomalies_->assimilate(state, observations);
  cost_.flops += of_anomalies_->cost().flops - flops_before;

  const std::vector<double> posterior = moments_of(state.tiles).mean;
  for (std::size_t t = 0; t < state.tiles.tile_count(); ++t) {
    const Tile tile = state.tiles.tile(t);
    for (std::size_t m = 0; m < tile.members; ++m) {
      for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot)
        tile.at(m, slot) += shifts[slot] - (posterior[slot] - prior[slot]);
    }
  }
  return settings_.statistics(solution);
}

}  // namespace volley
