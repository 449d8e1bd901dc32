#include "assim_tools/serial/pass.hpp"

namespace volley {
namespace {

/// About so many observations are made known to all ranks at a time.
constexpr std::size_t announced_together = 4096;

}  // namespace

Pass::Pass(StateUpdate& state, RegressionKernel& kernel, const UpdateFinder& find_update,
           std::size_t observations, std::size_t longest_batch, AnalysisCost& cost)
    : state_(state),
      kernel_(kernel),
      find_update_(find_update),
      cost_(cost),
      long_log_(state.long_log()),
      log_(state.tiles().members(),
           std::min(observations, long_log_ + std::min(observations, longest_batch))) {}

void Pass::begin_batch() {
  if (log_.size() >= long_log_) update_state();
  log_.begin_batch();
}

void Pass::update_state() {
  state_.apply(log_);
  log_.clear();
}

/// The serial filter among the observations of one batch, a few lanes at a time.
void Pass::filter_batch(std::span<const AcceptedObservation> batch, const SharedRows& priors,
                        ScratchTile& tile) {
  const Timer timer(cost_.batch);
  for (std::size_t k = 0; k < batch.size(); k += ScratchTile::lanes) {
    const std::size_t count = std::min(ScratchTile::lanes, batch.size() - k);
    for (std::size_t i = 0; i < count; ++i) tile.put(i, batch[k + i], priors[k + i]);
    if (k > 0) kernel_(tile.first(count), log_, log_.this_batch());
    for (std::size_t i = 0; i < count; ++i) {
      find_update_(tile.get(i), batch[k + i], log_.append(batch[k + i]));
      if (i + 1 < count) kernel_(tile.first(count), log_, std::array{log_.latest()});
    }
  }
}

void Pass::in_batches(PendingPriors& priors, Range turns, std::size_t batch, Communicator& comm) {
  batch = std::max<std::size_t>(1, std::min(batch, turns.size()));
  const std::size_t step = round_up(announced_together, batch);
  SharedRows rows;
  ScratchTile tile(state_.tiles().members());
  for (std::size_t first = turns.begin; first < turns.end; first += step) {
    const Turns next = priors.announce({first, std::min(first + step, turns.end)}, comm);
    for (std::size_t k = 0; k < next.accepted.size(); k += batch) {
      const Range current{k, std::min(k + batch, next.accepted.size())};
      rows.gather(priors.ensemble(), current.of(next.addresses), comm);
      begin_batch();
      filter_batch(current.of(next.accepted), rows, tile);
      const Timer timer(cost_.priors);
      priors.regress(log_, first + current.end, kernel_);
    }
  }
  update_state();
}

void Pass::by_broadcasts(PendingPriors& priors, Range turns, Communicator& comm) {
  ScratchTile tile(state_.tiles().members());
  std::vector<double> prior(state_.tiles().members());
  std::vector<double> update(log_.row_length());
  log_.begin_batch();
  Turns next;
  for (std::size_t turn = turns.begin; turn < turns.end; ++turn) {
    const std::size_t k = (turn - turns.begin) % announced_together;
    if (k == 0)
      next = priors.announce({turn, std::min(turn + announced_together, turns.end)}, comm);
    // The log's batch is the last observation, which no prior has taken yet.
    const auto [owner, slot] = next.addresses[k];
    if (owner == comm.rank()) {
      copy_members(priors.ensemble(), slot, 0, prior);
      tile.put(0, next.accepted[k], prior);
      kernel_(tile.first(1), log_, log_.this_batch());
      find_update_(tile.get(0), next.accepted[k], update);
    }
    comm.start_broadcast(update, owner);
    {
      const Timer timer(cost_.priors);
      priors.regress(log_, turn + 1, kernel_);
    }
    comm.finish_broadcast();
    begin_batch();
    std::copy(update.begin(), update.end(), log_.append(next.accepted[k]).begin());
  }
  update_state();
}

void Pass::sequentially(std::span<const AcceptedObservation> accepted,
                        const ForwardOperators& operators,
                        const std::function<Address(std::size_t)>& address_of, Communicator& comm) {
  SharedRows rows;
  std::vector<Address> addresses;
  std::vector<double> prior(state_.tiles().members());
  for (const AcceptedObservation& observation : accepted) {
    const std::span<const Term> footprint = operators.footprint(observation.row);
    addresses.clear();
    for (const Term& term : footprint) addresses.push_back(address_of(term.index));
    rows.gather(state_.tiles(), addresses, comm, state_.offsets());
    for (std::size_t m = 0; m < prior.size(); ++m) {
      const auto value_of = [&](const Term& term) {
        return rows[static_cast<std::size_t>(&term - footprint.data())][m];
      };
      prior[m] = operators.evaluate(observation.row, value_of) - observation.centre;
    }
    find_update_(prior, observation, log_.append(observation));
    update_state();
  }
}

}  // namespace volley
