#include "assim_tools/serial/serial_filter.hpp"

#include <numeric>

#include "assim_tools/neighbours.hpp"
#include "assim_tools/serial/pass.hpp"
#include "assim_tools/serial/relay.hpp"
#include "assim_tools/serial/sweep_order.hpp"
#include "localization/regions.hpp"

namespace volley {
namespace {

/// Wider than the state's, since these tiles narrow as their observations are used.
constexpr std::size_t prior_tile_width = 48;

Tiling prior_tiles(std::span<const AcceptedObservation> accepted,
                   const Localization& localization) {
  std::vector<Placed> points = placed(accepted);
  return compact_tiles(points, prior_tile_width, localization);
}

/// For priors that are only ever gathered, and so need not be sorted in space.
Tiling tiles_in_order(std::size_t count) {
  Tiling tiling{std::vector<std::size_t>(count), {}};
  std::iota(tiling.elements.begin(), tiling.elements.end(), 0);
  tiling.tile_the_rest(prior_tile_width);
  return tiling;
}

/// For a rank that goes through them alone.
Range number_turns(std::span<AcceptedObservation> accepted, std::size_t first = 0) {
  for (std::size_t k = 0; k < accepted.size(); ++k) accepted[k].turn = first + k;
  return {first, first + accepted.size()};
}

Address address_of(std::size_t element, const Distribution& distribution) {
  const std::optional<std::size_t> slot = distribution.slot_of(element);
  return {slot ? distribution.comm().rank() : distribution.rule().owner_of(element),
          slot.value_or(0)};
}

}  // namespace

std::size_t SerialSettings::batch_on(const StateSpace& space, std::size_t observations,
                                     std::size_t ranks) const {
  if (batch != automatic_batch && batch != to_neighbours) return batch;
  // A long batch saves messages and sweeps of the priors, but all ranks repeat the work inside it.
  double length = 1024 / std::sqrt(std::ceil(static_cast<double>(ranks) / 4));
  // Many priors overflow the caches, and if each batch reaches them all, it must fetch them all.
  constexpr double priors_in_cache = 8192;
  const double crowding =
      static_cast<double>(observations) / static_cast<double>(ranks) / priors_in_cache;
  if (crowding > 1 && share_reaching_a_region(space, localization, observations) * length > 2)
    length *= std::min(std::sqrt(crowding), 4.0);
  return std::max<std::size_t>(128, round_up(static_cast<std::size_t>(length), lane_multiple));
}

bool SerialSettings::relays(const StateSpace& space, std::size_t ranks) const {
  if (implementation != Implementation::low_latency || partition != Partition::tiles ||
      localization.widest() == Localization::unlimited || ranks == 1 || needs_all_updates)
    return false;
  if (batch != automatic_batch) return batch == to_neighbours;
  constexpr double most_ranks_reached = 0.4;
  return share_reaching_a_region(space, localization, ranks) < most_ranks_reached;
}

Distribution SerialFilter::distribute(std::span<const Location> typical) {
  const Localization& localization = settings_.localization;
  if (settings_.implementation == Implementation::high_latency || relays_)
    return balanced_regions(space_, typical, {.has_priors = true}, localization, comm_);
  if (settings_.partition != Partition::tiles || comm_.size() == 1 ||
      localization.widest() == Localization::unlimited)
    return partitioned(settings_.partition, settings_.seed, space_, localization, comm_);
  // Neighbouring parts land on different ranks, so all share the work wherever the observations
  // are.
  const std::size_t each = std::clamp<std::size_t>(space_.size() / (512 * comm_.size()), 1, 64);
  std::vector<Placed> points = placed_block(space_, localization, comm_);
  parts_ = std::make_shared<const Cuts>(thinned(points, points.size() / (400 * each) + 1),
                                        std::span<const double>(), each * comm_.size(), comm_);
  return distribution_by(parts_, std::move(points), space_, localization, comm_);
}

/// Each subset but the first gets new priors from the state that the earlier ones have left
/// (Anderson and Collins 2007, section 4d).
std::vector<double> SerialFilter::update(AugmentedEnsemble& state,
                                         const ObservationSpace& observations) {
  std::vector<AcceptedObservation> accepted =
      accepted_of(observations, space_, settings_.localization);
  take_turns(accepted, observations);
  for (std::size_t k = 0; k < accepted.size(); ++k)
    cost_.stations += k == 0 || accepted[k].site != accepted[k - 1].site ? 1 : 0;
  const UpdateFinder find_update(rule_, observations, settings_.localization.groups,
                                 settings_.marginals);
  find_update.mark(accepted);
  const std::size_t subsets = std::min(settings_.subsets, observations.total_selected());
  for (std::size_t s = 0; s < subsets; ++s) {
    const Range turns = share(observations.total_selected(), subsets, s);
    const Accepted mine = with_turns(accepted, turns);
    if (s > 0) {
      const double waited = comm_.traffic().waiting_seconds;
      state.observe_again(
          comm_.hull(mine.empty() ? Range() : Range{mine.front().index, mine.back().index + 1}));
      cost_.waiting -= comm_.traffic().waiting_seconds - waited;  // That belongs to other phases.
    }
    const std::optional<Rows> probits = find_update.transformed(mine, observations.member_values());
    StateUpdate update(state, kernel_);
    const Subset subset{turns,        mine,
                        observations, probits ? *probits : observations.member_values(),
                        update,       find_update};
    switch (settings_.implementation) {
      case Implementation::low_latency:
        relays_ ? by_relay(subset) : in_batches(subset);
        break;
      case Implementation::high_latency:
        high_latency(subset);
        break;
      case Implementation::sequential:
        sequential(subset);
        break;
    }
  }
  rule_.throw_if_failed(comm_);
  // A regression is a dot product and an update: two multiplications and additions for each member.
  cost_.flops =
      4 * static_cast<double>(state.tiles().members()) * static_cast<double>(kernel_.regressions());
  return {};
}

void SerialFilter::in_batches(const Subset& subset) {
  const Localization& localization = settings_.localization;
  const std::size_t batch = settings_.batch_on(space_, subset.turns.size(), comm_.size());
  Accepted mine = subset.mine;
  // A batch of 1 and the other partitions are there to be studied, so they keep the given order.
  std::vector<AcceptedObservation> swept;
  if (localization.domain.dimensions == 1 && batch > 1 && comm_.size() == 1 &&
      settings_.partition == Partition::tiles && !settings_.needs_all_updates) {
    const Timer timer(cost_.serial);
    swept = in_sweep_order(mine, localization.domain.area);
    if (number_turns(swept, subset.turns.begin).size() > 0) mine = swept;
  }
  // Where parts are dealt round the ranks, the observations have come with them.
  std::optional<Arrivals> dealt;
  if (!parts_ && comm_.size() > 1) {
    const auto rank_of = [&](std::size_t k) {
      return rank_in(settings_.partition, mine[k].turn - subset.turns.begin, subset.turns.size(),
                     comm_.size(), settings_.seed);
    };
    mine = dealt.emplace(Delivery(mine.size(), rank_of, comm_), mine, subset.values).accepted;
  }
  PendingPriors priors(mine, subset.state.tiles().members(), dealt ? dealt->rows : subset.values,
                       subset.turns.size() <= batch ? tiles_in_order(mine.size())
                       : parts_
                           ? tiles_by_part(placed(mine), *parts_, prior_tile_width, localization)
                           : prior_tiles(mine, localization));
  if (dealt && priors.originals() == nullptr) dealt->rows = {};
  Pass pass(subset.state, kernel_, subset.find_update,
            {subset.turns.size(), batch, space_.size() / comm_.size()}, cost_);
  if (batch == 1) return pass.by_broadcasts(priors, subset.turns, comm_);
  pass.in_batches(priors, subset.turns, batch, comm_);
}

// A report must be whole on one rank. As a rule, each is already in the region that has its site.
void SerialFilter::by_relay(const Subset& subset) {
  const auto rank_of = [&](std::size_t k) {
    return subset.state.distribution().rule().rank_at(
        subset.observations[subset.mine[k].row].location);
  };
  std::size_t strays = 0;
  for (std::size_t k = 0; k < subset.mine.size(); ++k)
    strays += rank_of(k) != comm_.rank() ? 1U : 0U;
  std::optional<Arrivals> dealt;
  if (comm_.sum(strays) > 0)
    dealt.emplace(Delivery(subset.mine.size(), rank_of, comm_), subset.mine, subset.values);
  const Accepted mine = dealt ? dealt->accepted : subset.mine;
  PendingPriors priors(mine, subset.state.tiles().members(), dealt ? dealt->rows : subset.values,
                       prior_tiles(mine, settings_.localization));
  if (priors.originals() != nullptr) subset.find_update.refer_to(*priors.originals());
  Relay(subset.state, priors, kernel_, subset.find_update, comm_).run(cost_);
}

void SerialFilter::high_latency(const Subset& subset) {
  const ObservationSpace& observations = subset.observations;
  const Distribution& distribution = subset.state.distribution();
  TileSites& sites = subset.state.sites();
  const Delivery delivery =
      halo_delivery(subset.mine, sites.neighbourhood(settings_.localization, comm_), comm_);
  Arrivals near(delivery, subset.mine, subset.values);
  std::vector<AcceptedObservation> regressed =
      reaching(std::exchange(near.accepted, {}), sites.tree(), settings_.localization);
  std::vector<AcceptedObservation> local;
  std::optional<ForwardOperators> operators;
  if (settings_.local_operators) {
    const auto described =
        delivery.send([&](std::size_t k) { return observations[subset.mine[k].row]; });
    comm_.together([&] { operators.emplace(described, observations.types()); });
    const auto is_local = [&](const AcceptedObservation& one) {
      const std::span<const Term> footprint = operators->footprint(one.row);
      return !footprint.empty() && std::ranges::all_of(footprint, [&](const Term& term) {
        return distribution.slot_of(term.index).has_value();
      });
    };
    std::ranges::copy_if(regressed, std::back_inserter(local), is_local);
    std::erase_if(regressed, is_local);
  }

  // From here on, this rank is on its own.
  Communicator alone = Communicator::alone();
  const Range turns = number_turns(regressed);
  PendingPriors priors(regressed, subset.state.tiles().members(), near.rows,
                       prior_tiles(regressed, settings_.localization));
  if (priors.originals() == nullptr) near.rows = {};
  const std::size_t batch = settings_.batch_on(space_, turns.size(), 1);
  Pass pass(subset.state, kernel_, subset.find_update,
            {turns.size() + local.size(), batch, space_.size() / comm_.size()}, cost_);
  pass.in_batches(priors, turns, batch, alone);
  if (!operators) return;
  const auto here = [&](std::size_t element) { return Address{0, *distribution.slot_of(element)}; };
  comm_.together([&] { pass.sequentially(local, *operators, here, alone); });
}

void SerialFilter::sequential(const Subset& subset) {
  struct Described {
    AcceptedObservation accepted;
    Observation observation;
  };
  constexpr std::size_t together = 4096;
  Pass pass(subset.state, kernel_, subset.find_update, {1, 1, 0}, cost_);
  for (std::size_t first = subset.turns.begin; first < subset.turns.end; first += together) {
    std::vector<Described> mine;
    for (const AcceptedObservation& one : with_turns(subset.mine, {first, first + together}))
      mine.push_back({one, subset.observations[one.row]});
    std::vector<AcceptedObservation> accepted(std::min(together, subset.turns.end - first));
    std::vector<Observation> observations;
    for (const auto& [one, observation] : comm_.concatenate<Described>(mine)) {
      (accepted[one.turn - first] = one).row = observations.size();
      observations.push_back(observation);
    }
    pass.sequentially(
        accepted, ForwardOperators(observations, subset.observations.types()),
        [&](std::size_t element) { return address_of(element, subset.state.distribution()); },
        comm_);
  }
}

}  // namespace volley
