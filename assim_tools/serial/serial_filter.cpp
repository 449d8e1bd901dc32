#include "assim_tools/serial/serial_filter.hpp"

#include "assim_tools/neighbours.hpp"
#include "assim_tools/regions.hpp"
#include "assim_tools/serial/pass.hpp"
#include "assim_tools/serial/sweep_order.hpp"

namespace volley {
namespace {

/// Wider than the state's, since these tiles narrow as their observations are used.
constexpr std::size_t prior_tile_width = 48;

/// For priors that are only ever gathered, and so need not be sorted in space.
std::vector<Tiling> in_blocks(std::span<const AcceptedObservation> accepted, std::size_t ranks) {
  std::vector<Tiling> tilings(ranks);
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    const std::span<const AcceptedObservation> block =
        share(accepted.size(), ranks, rank).of(accepted);
    tilings[rank].elements.reserve(block.size());
    for (const AcceptedObservation& observation : block)
      tilings[rank].elements.push_back(observation.index);
    tilings[rank].tile_the_rest(prior_tile_width);
  }
  return tilings;
}

Layout partitioned_layout(const StateSpace& space, const SerialSettings& settings,
                          const Communicator& comm) {
  constexpr std::size_t state_tile_width = 32;
  std::vector<Placed> elements = placed_elements(space, settings.localization);
  const Partitioner partition{settings.partition, settings.localization, settings.seed,
                              comm.size()};
  return {space.size(), partition(elements, state_tile_width), comm.rank()};
}

}  // namespace

std::size_t SerialSettings::batch_on(std::size_t ranks) const {
  if (batch != automatic_batch) return batch;
  // A long batch saves messages and sweeps of the priors, but all ranks repeat the work inside it.
  const double length = 1024 / std::sqrt(std::ceil(static_cast<double>(ranks) / 4));
  return std::max<std::size_t>(128, round_up(static_cast<std::size_t>(length), lane_multiple));
}

Layout SerialFilter::distribute(std::span<const Observation> typical) {
  Layout layout = settings_.implementation == Implementation::high_latency
                      ? regional_layout(space_, typical, settings_.localization, comm_)
                      : partitioned_layout(space_, settings_, comm_);
  sites_.emplace(layout, space_, settings_.localization);
  if (settings_.implementation == Implementation::sequential || settings_.local_operators)
    directory_.emplace(layout, comm_.size());
  return layout;
}

/// Each subset but the first gets new priors from the state that the earlier ones have left
/// (Anderson and Collins 2007, section 4d).
std::vector<double> SerialFilter::update(TiledEnsemble& state,
                                         const ObservationSpace& observations) {
  const std::vector<AcceptedObservation> accepted =
      accepted_of(observations, space_, settings_.localization, comm_);
  const std::size_t subsets = std::min(settings_.subsets, accepted.size());
  for (std::size_t s = 0; s < subsets; ++s) {
    const Accepted subset = share(accepted.size(), subsets, s).of(accepted);
    if (s > 0) {
      const double waited = comm_.traffic().waiting_seconds;
      state.observe_again({subset.front().index, subset.back().index + 1});
      cost_.waiting -= comm_.traffic().waiting_seconds - waited;  // That belongs to other phases.
    }
    switch (settings_.implementation) {
      case Implementation::low_latency:
        low_latency(state, observations, subset);
        break;
      case Implementation::high_latency:
        high_latency(state, observations, subset);
        break;
      case Implementation::sequential:
        sequential(state, observations, subset);
        break;
    }
  }
  rule_.throw_if_failed(comm_);
  // A regression is a dot product and an update: two multiplications and additions for each member.
  cost_.flops =
      4 * static_cast<double>(state.tiles.members()) * static_cast<double>(kernel_.regressions());
  return {};
}

void SerialFilter::low_latency(TiledEnsemble& state, const ObservationSpace& observations,
                               Accepted given) {
  const std::size_t batch = settings_.batch_on(comm_.size());
  // A batch of 1 and the other partitions are there to be studied, so they keep the given order.
  const bool sweeps = settings_.localization.geometry == Geometry::ring && batch > 1 &&
                      settings_.partition == Partition::tiles;
  std::vector<AcceptedObservation> swept;
  if (sweeps) {
    const Timer timer(cost_.serial);
    swept = in_sweep_order(given);
  }
  const std::span<const AcceptedObservation> accepted = swept.empty() ? given : swept;
  const auto tilings = [&] {
    const Timer timer(cost_.serial);
    if (accepted.size() <= batch) return in_blocks(accepted, comm_.size());
    std::vector<Placed> points = placed(accepted);
    const Partitioner partition{settings_.partition, settings_.localization, settings_.seed,
                                comm_.size()};
    std::vector<Tiling> parts = partition(points, prior_tile_width);
    for (Tiling& part : parts) part = latest_first(std::move(part), accepted);
    return parts;
  };
  PendingPriors priors(observations.member_values(), accepted, tilings(),
                       PendingPriors::Holding::shared, comm_);
  Pass pass(state, *sites_, kernel_, rule_, observations.time(), accepted.size(), batch, cost_);
  if (batch == 1) return pass.by_broadcasts(priors, comm_);
  pass.in_batches(priors, batch, comm_);
}

void SerialFilter::high_latency(TiledEnsemble& state, const ObservationSpace& observations,
                                Accepted given) {
  const std::vector<AcceptedObservation> accepted =
      reaching(given, sites_->tree(), settings_.localization);
  std::vector<AcceptedObservation> regressed;
  std::vector<AcceptedObservation> local;
  for (const AcceptedObservation& observation : accepted) {
    const std::span<const Term> terms = observations.operators().footprint(observation.index);
    const auto is_here = [&](const Term& term) {
      return (*directory_)[term.index].rank == comm_.rank();
    };
    const bool is_local =
        settings_.local_operators && std::all_of(terms.begin(), terms.end(), is_here);
    (is_local ? local : regressed).push_back(observation);
  }
  std::vector<Placed> points = placed(regressed);
  const Tiling mine =
      latest_first(compact_tiles(points, prior_tile_width, settings_.localization), regressed);
  PendingPriors priors(observations.member_values(), regressed, announce(mine, comm_),
                       PendingPriors::Holding::alone, comm_);

  // From here to the transpose back, this rank is on its own.
  Communicator alone = Communicator::alone();
  const std::size_t batch = settings_.batch_on(1);
  Pass pass(state, *sites_, kernel_, rule_, observations.time(), accepted.size(), batch, cost_);
  pass.in_batches(priors, batch, alone);
  pass.sequentially(
      local, observations.operators(),
      [&](std::size_t element) {
        return Directory::Address{0, (*directory_)[element].slot};
      },
      alone);
}

void SerialFilter::sequential(TiledEnsemble& state, const ObservationSpace& observations,
                              Accepted given) {
  Pass(state, *sites_, kernel_, rule_, observations.time(), 1, 1, cost_)
      .sequentially(
          given, observations.operators(),
          [&](std::size_t element) { return (*directory_)[element]; }, comm_);
}

}  // namespace volley
