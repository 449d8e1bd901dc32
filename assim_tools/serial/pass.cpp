#include "assim_tools/serial/pass.hpp"

#include <exception>

#include "assim_tools/neighbours.hpp"

namespace volley {
namespace {

/// About so many observations are made known to all ranks at a time.
constexpr std::size_t announced_together = 4096;

/// The rows of a log that is long enough to be applied. A longer one means fewer sweeps of the
/// state through memory, but the part that reaches a tile should stay in the second-level cache.
std::size_t long_log(std::size_t members, std::size_t elements) {
  constexpr std::size_t least_values = std::size_t{1} << 19U;
  return std::max(divide_up(least_values, 2 * members), elements / 20);
}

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
           const Sizes& sizes, AnalysisCost& cost)
    : state_(state),
      kernel_(kernel),
      find_update_(find_update),
      small_(state.tiles().members(), kernel, find_update),
      prior_(state.tiles().members()),
      cost_(cost),
      long_log_(long_log(state.tiles().members(), sizes.elements)),
      log_(state.tiles().members(),
           std::min(sizes.observations,
                    long_log_ + std::min(sizes.observations, sizes.batch) + longest_report)) {}

void Pass::update_state() {
  state_.apply(log_);
  log_.clear();
}

/// The serial filter among the observations of a short batch, a few at a time. `prior_of` takes a
/// place in it.
template <typename PriorOf>
void Pass::filter_short(std::span<const AcceptedObservation> batch, PriorOf prior_of) {
  log_.begin_batch();
  for (std::size_t k = 0; k < batch.size();) {
    const auto few = first_reports(batch.subspan(k), SmallFilter::most_observations);
    for (std::size_t i = 0; i < few.size(); ++i) small_.put(i, few[i], prior_of(k++));
    small_.regress(few.size(), log_, log_.this_batch());
    const std::size_t first = log_.size();
    for (std::size_t i = 0; i < few.size();) i += log_.append(first_reports(few.subspan(i))).count;
    small_.find_all(few, log_, first);
  }
}

/// A long batch is itself taken in short ones, with its priors sorted into compact tiles.
void Pass::filter_batch(std::span<const AcceptedObservation> batch, const SharedRows& rows) {
  constexpr std::size_t short_batch = 64;
  constexpr std::size_t longest_unsorted = 1024;
  constexpr std::size_t tile_width = 16;
  const Timer timer(cost_.batch);
  if (batch.size() <= longest_unsorted)
    return filter_short(batch, [&](std::size_t k) { return rows[k]; });
  std::vector<Placed> points = placed(batch);
  PendingPriors priors(
      batch, prior_.size(), compact_tiles(points, tile_width, kernel_.localization()),
      [&](std::size_t k, std::span<double> prior) { std::ranges::copy(rows[k], prior.begin()); });
  for (std::size_t first = 0; first < batch.size();) {
    const auto reports = first_reports(batch.subspan(first), short_batch);
    filter_short(reports, [&](std::size_t k) {
      copy_members(priors.ensemble(), priors.slot_of(first + k), prior_);
      return std::span<const double>(prior_);
    });
    priors.regress(log_, log_.this_batch(), reports.back().turn + 1, kernel_);
    first += reports.size();
  }
}

void Pass::in_batches(PendingPriors& priors, Range turns, std::size_t batch, Communicator& comm) {
  batch = std::max<std::size_t>(1, std::min(batch, turns.size()));
  SharedRows rows;
  while (turns.size() > 0) {
    const Turns next = announce_reports(priors, turns, round_up(announced_together, batch), comm);
    find_update_.refer_to(next.originals);
    for (Range current; current.end < next.accepted.size();) {
      const auto reports = first_reports(std::span(next.accepted).subspan(current.end), batch);
      current = {current.end, current.end + reports.size()};
      rows.gather(priors.ensemble(), current.of(next.addresses), comm);
      if (log_.size() >= long_log_) update_state();
      const std::size_t earlier = log_.all().size();
      filter_batch(reports, rows);
      const Timer timer(cost_.priors);
      priors.regress(log_, log_.all().subspan(earlier), turns.begin + current.end, kernel_);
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
      copy_members(priors.ensemble(), slot, prior_);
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
    find_update_.refer_to(next.originals);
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
  // An operator may throw on only some ranks, whose elements the others go on asking for.
  std::exception_ptr failure;
  for (const AcceptedObservation& observation : accepted) {
    const std::span<const Term> footprint = operators.footprint(observation.row);
    addresses.clear();
    for (const Term& term : footprint) addresses.push_back(address_of(term.index));
    rows.gather(state_.tiles(), addresses, comm, &state_.centring());
    if (failure) continue;
    try {
      for (std::size_t m = 0; m < prior_.size(); ++m) {
        const auto value_of = [&](const Term& term) {
          return rows[static_cast<std::size_t>(&term - footprint.data())][m];
        };
        prior_[m] = operators.evaluate(observation.row, value_of) - observation.origin();
      }
    } catch (...) {
      failure = std::current_exception();
      continue;
    }
    find_update_(prior_, observation, log_.rows_of(log_.append({&observation, 1})));
    update_state();
  }
  comm.together([&] {
    if (failure) std::rethrow_exception(failure);
  });
}

}  // namespace volley
