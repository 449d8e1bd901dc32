#include "assim_tools/serial/pass.hpp"

namespace volley {
namespace {

/// About so many observations are made known to all ranks at a time.
constexpr std::size_t announced_together = 4096;

/// The first whole reports of these turns, with about `count` observations.
Turns announce_reports(const PendingPriors& priors, Range turns, std::size_t count,
                       Communicator& comm) {
  Turns next = priors.announce(
      {turns.begin, std::min(turns.begin + count + longest_report, turns.end)}, comm);
  next.accepted.resize(first_reports(next.accepted, count).size());
  return next;
}

}  // namespace

Pass::Pass(StateUpdate& state, RegressionKernel& kernel, const UpdateFinder& find_update,
           std::size_t observations, std::size_t longest_batch, AnalysisCost& cost)
    : state_(state),
      kernel_(kernel),
      find_update_(find_update),
      small_(state.tiles().members(), kernel, find_update),
      prior_(state.tiles().members()),
      cost_(cost),
      long_log_(state.long_log()),
      log_(state.tiles().members(),
           std::min(observations,
                    long_log_ + std::min(observations, longest_batch) + longest_report)) {}

void Pass::update_state() {
  state_.apply(log_);
  log_.clear();
}

/// The serial filter among the observations of one batch, a few at a time.
void Pass::filter_batch(std::span<const AcceptedObservation> batch, const SharedRows& priors) {
  const Timer timer(cost_.batch);
  for (std::size_t k = 0; k < batch.size();) {
    const auto few = first_reports(batch.subspan(k), SmallFilter::most_observations);
    for (std::size_t i = 0; i < few.size(); ++i) small_.put(i, few[i], priors[k++]);
    small_.regress(few.size(), log_, log_.this_batch());
    const std::size_t first = log_.size();
    for (std::size_t i = 0; i < few.size();) i += log_.append(first_reports(few.subspan(i))).count;
    small_.find_all(few, log_, first);
  }
}

void Pass::in_batches(PendingPriors& priors, Range turns, std::size_t batch, Communicator& comm) {
  batch = std::max<std::size_t>(1, std::min(batch, turns.size()));
  SharedRows rows;
  while (turns.size() > 0) {
    const Turns next = announce_reports(priors, turns, round_up(announced_together, batch), comm);
    for (Range current; current.end < next.accepted.size();) {
      const auto reports = first_reports(std::span(next.accepted).subspan(current.end), batch);
      current = {current.end, current.end + reports.size()};
      rows.gather(priors.ensemble(), current.of(next.addresses), comm);
      if (log_.size() >= long_log_) update_state();
      log_.begin_batch();
      filter_batch(reports, rows);
      const Timer timer(cost_.priors);
      priors.regress(log_, log_.this_batch(), turns.begin + current.end, kernel_);
    }
    turns.begin += next.accepted.size();
  }
  update_state();
}

/// The log's batch is the last report, which no prior has taken yet. They take it while the first
/// update of this one is on its way.
void Pass::broadcast_report(PendingPriors& priors, std::span<const AcceptedObservation> report,
                            std::span<const Address> addresses, Communicator& comm) {
  if (log_.size() >= long_log_) {
    priors.regress(log_, log_.this_batch(), report.front().turn, kernel_);
    update_state();
  }
  std::vector<Station> last(log_.this_batch().begin(), log_.this_batch().end());
  log_.begin_batch();
  Station earlier = log_.append(report);
  for (earlier.count = 0; earlier.count < report.size(); ++earlier.count, last.clear()) {
    const AcceptedObservation& observation = report[earlier.count];
    const auto [owner, slot] = addresses[earlier.count];
    if (owner == comm.rank()) {
      copy_members(priors.ensemble(), slot, 0, prior_);
      small_.put(0, observation, prior_);
      small_.regress(1, log_, last);
      small_.find(0, observation, earlier, log_);
    }
    comm.start_broadcast(log_[earlier.first + earlier.count], owner);
    {
      const Timer timer(cost_.priors);
      priors.regress(log_, last, observation.turn + 1, kernel_);
    }
    comm.finish_broadcast();
  }
}

void Pass::by_broadcasts(PendingPriors& priors, Range turns, Communicator& comm) {
  while (turns.size() > 0) {
    const Turns next = announce_reports(priors, turns, announced_together, comm);
    for (std::size_t k = 0; k < next.accepted.size();) {
      const auto report = first_reports(std::span(next.accepted).subspan(k));
      broadcast_report(priors, report, std::span(next.addresses).subspan(k), comm);
      k += report.size();
    }
    turns.begin += next.accepted.size();
  }
  update_state();
}

void Pass::sequentially(std::span<const AcceptedObservation> accepted,
                        const ForwardOperators& operators,
                        const std::function<Address(std::size_t)>& address_of, Communicator& comm) {
  SharedRows rows;
  std::vector<Address> addresses;
  for (const AcceptedObservation& observation : accepted) {
    const std::span<const Term> footprint = operators.footprint(observation.row);
    addresses.clear();
    for (const Term& term : footprint) addresses.push_back(address_of(term.index));
    rows.gather(state_.tiles(), addresses, comm, state_.offsets());
    for (std::size_t m = 0; m < prior_.size(); ++m) {
      const auto value_of = [&](const Term& term) {
        return rows[static_cast<std::size_t>(&term - footprint.data())][m];
      };
      prior_[m] = operators.evaluate(observation.row, value_of) - observation.centre;
    }
    find_update_(prior_, observation, log_.rows_of(log_.append({&observation, 1})));
    update_state();
  }
}

}  // namespace volley
