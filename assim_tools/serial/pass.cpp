#include "assim_tools/serial/pass.hpp"

namespace volley {
namespace {

/// The rows of a log that is long enough to be applied. A longer one means fewer sweeps of the
/// state through memory, but for a state of ordinary size it should stay in the second-level cache.
std::size_t long_log(const EnsembleComplete& state) {
  constexpr std::size_t least_values = std::size_t{1} << 19U;
  return std::max(divide_up(least_values, 2 * state.members()), state.layout().lanes() / 20);
}

}  // namespace

Pass::Pass(TiledEnsemble& state, TileSites& sites, RegressionKernel& kernel,
           const IncrementRule& rule, Time time, std::size_t observations,
           std::size_t longest_batch, AnalysisCost& cost)
    : state_(state.tiles),
      sites_(sites),
      kernel_(kernel),
      rule_(rule),
      time_(time),
      inflation_(state.inflation),
      cost_(cost),
      centring_(state_),
      long_log_(long_log(state_)),
      log_(state_.members(), std::min(observations, long_log_ + longest_batch)) {}

void Pass::find_update(std::span<const double> prior, const AcceptedObservation& observation,
                       std::span<double> update) const {
  compute_update(rule_, prior, observation, time_, kernel_.localization().groups, update);
}

void Pass::begin_batch() {
  if (log_.size() >= long_log_) update_state();
  log_.begin_batch();
}

void Pass::update_state() {
  sites_.tree().for_each_reached(log_.all(), [&](std::size_t t, std::span<const Station> nearby) {
    SitedTile target = sites_.of(state_, t);
    if (inflation_ != nullptr)
      target.inflation = {&inflation_->settings(), inflation_->lanes_of(t)};
    kernel_(target, log_, nearby);
  });
  log_.clear();
}

/// The serial filter among the observations of one batch, a few lanes at a time.
void Pass::filter_batch(std::span<const AcceptedObservation> batch, const SharedRows& priors,
                        ScratchTile& tile) {
  const Stopwatch stopwatch;
  double catching_up = 0;
  for (std::size_t k = 0; k < batch.size(); k += ScratchTile::lanes) {
    const std::size_t count = std::min(ScratchTile::lanes, batch.size() - k);
    for (std::size_t i = 0; i < count; ++i) tile.put(i, batch[k + i], priors[k + i]);
    if (k > 0) {
      const Timer timer(catching_up);
      kernel_(tile.first(count), log_, log_.this_batch());
    }
    for (std::size_t i = 0; i < count; ++i) {
      find_update(tile.get(i), batch[k + i], log_.append(batch[k + i]));
      if (i + 1 < count) kernel_(tile.first(count), log_, std::array{log_.latest()});
    }
  }
  cost_.batch += catching_up;
  cost_.serial += stopwatch.seconds() - catching_up;
}

void Pass::in_batches(PendingPriors& priors, std::size_t batch, Communicator& comm) {
  const std::span<const AcceptedObservation> accepted = priors.accepted();
  SharedRows rows;
  ScratchTile tile(state_.members());
  for (std::size_t first = 0; first < accepted.size(); first += batch) {
    const Range current{first, first + std::min(batch, accepted.size() - first)};
    rows.gather(priors.ensemble(), current.of(priors.addresses()), comm);
    begin_batch();
    filter_batch(current.of(accepted), rows, tile);
    const Timer timer(cost_.priors);
    priors.regress(log_, current.end, kernel_);
  }
  update_state();
}

void Pass::by_broadcasts(PendingPriors& priors, Communicator& comm) {
  const std::span<const AcceptedObservation> accepted = priors.accepted();
  ScratchTile tile(state_.members());
  std::vector<double> prior(state_.members());
  std::vector<double> update(log_.row_length());
  log_.begin_batch();
  for (std::size_t k = 0; k < accepted.size(); ++k) {
    // The log's batch is observation k - 1, which no prior has taken yet.
    const auto [owner, slot] = priors.addresses()[k];
    if (owner == comm.rank()) {
      copy_members(priors.ensemble(), slot, 0, prior);
      tile.put(0, accepted[k], prior);
      kernel_(tile.first(1), log_, log_.this_batch());
      find_update(tile.get(0), accepted[k], update);
    }
    comm.start_broadcast(update, owner);
    {
      const Timer timer(cost_.priors);
      priors.regress(log_, k + 1, kernel_);
    }
    comm.finish_broadcast();
    begin_batch();
    std::copy(update.begin(), update.end(), log_.append(accepted[k]).begin());
  }
  update_state();
}

void Pass::sequentially(std::span<const AcceptedObservation> accepted,
                        const ForwardOperators& operators,
                        const std::function<Directory::Address(std::size_t)>& address_of,
                        Communicator& comm) {
  SharedRows rows;
  std::vector<Directory::Address> addresses;
  std::vector<double> prior(state_.members());
  for (const AcceptedObservation& observation : accepted) {
    const std::span<const Term> footprint = operators.footprint(observation.index);
    addresses.clear();
    for (const Term& term : footprint) addresses.push_back(address_of(term.index));
    rows.gather(state_, addresses, comm, centring_.offsets());
    for (std::size_t m = 0; m < prior.size(); ++m) {
      const auto value_of = [&](const Term& term) {
        return rows[static_cast<std::size_t>(&term - footprint.data())][m];
      };
      prior[m] = operators.evaluate(observation.index, value_of) - observation.centre;
    }
    find_update(prior, observation, log_.append(observation));
    update_state();
  }
}

}  // namespace volley
