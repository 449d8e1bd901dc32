#include "assim_tools/serial/relay.hpp"

#include "localization/search/neighbourhood.hpp"

namespace volley {
namespace {

/// False only if its weight there is zero. The vertical distance is left out.
bool may_reach_site(const Station& station, const Site& site, const Domain& domain) {
  return station.scale * domain.straight_squared(horizontal_of(station.site), horizontal_of(site)) <
         search_reach_squared;
}

}  // namespace

Relay::Relay(StateUpdate& state, PendingPriors& priors, RegressionKernel& kernel,
             const UpdateFinder& find_update, Communicator& comm)
    : priors_(priors),
      kernel_(kernel),
      comm_(comm),
      backlog_(state, priors, kernel),
      exchange_(SmallFilter::most_observations * update_length(priors.ensemble().members()), comm),
      small_(priors.ensemble().members(), kernel, find_update),
      prior_(priors.ensemble().members()) {
  announce(state.sites().boxes());
  choose_window();
}

/// Tells each rank of the messages that it will hear.
void Relay::announce(std::span<const Box> state) {
  const std::span<const AcceptedObservation> accepted = priors_.accepted();
  const std::vector<Station> stations =
      stations_of(accepted, SmallFilter::most_observations / longest_report * longest_report);
  const Localization& localization = kernel_.localization();
  std::vector<Box> tiles(state.begin(), state.end());
  std::ranges::copy(priors_.sites(localization).boxes(), std::back_inserter(tiles));
  const Delivery delivery(Neighbourhood(tiles, localization, comm_).reached_by(stations), comm_);
  messages_ = delivery.send([&](std::size_t s) {
    return UpdateMessage{stations[s], accepted[stations[s].first].turn, comm_.rank(), s};
  });
  std::ranges::stable_sort(messages_, {}, &UpdateMessage::turn);
  listeners_.resize(stations.size());
  for (std::uint32_t rank = 0; rank < comm_.size(); ++rank) {
    if (rank == comm_.rank()) continue;
    for (const std::size_t s : delivery.items_for(rank)) listeners_[s].push_back(rank);
  }
}

/// In a window, enough messages reach a tile to be worth its visit. A longer one would leave
/// more to be done one observation at a time. A sample tells how many reach a place in all.
void Relay::choose_window() {
  constexpr double reaching_in_a_window = 48;
  const std::span<const AcceptedObservation> accepted = priors_.accepted();
  const std::size_t step = accepted.size() / 8 + 1;
  std::array<std::uint64_t, 2> sums{accepted.size(), 0};
  for (std::size_t k = 0; k < accepted.size(); k += step) {
    for (const UpdateMessage& message : messages_) {
      if (may_reach_site(message.station, accepted[k].site, kernel_.localization().domain))
        sums[1] += step;
    }
  }
  comm_.add_exactly(sums);
  const auto total = static_cast<double>(sums[0]);
  const double reaching = static_cast<double>(sums[1]) / total;
  double heard = 0;
  for (const UpdateMessage& message : messages_) heard += message.station.count;
  // A window that overfills a batch would put that rank out of step with its neighbours.
  const double share =
      std::min(reaching_in_a_window / reaching, 0.75 * longest_batch / comm_.largest(heard));
  window_ = static_cast<std::size_t>(std::min(share, 1.0) * total) + 1;
}

/// Batches end at the same turns on all ranks, so that none gets far ahead of its neighbours.
Range Relay::next_batch(std::size_t first) const {
  const std::size_t end_of_window = round_up(messages_[first].turn + 1, window_);
  Range batch{first, first};
  for (std::size_t rows = 0; batch.end < messages_.size() && rows < longest_batch &&
                             messages_[batch.end].turn < end_of_window;)
    rows += messages_[batch.end++].station.count;
  return batch;
}

void Relay::find_needs(const UpdateMessage& message, std::uint32_t entry) {
  const auto tile_of = [&](std::size_t i) {
    return priors_.ensemble().layout().tile_of(priors_.slot_of(message.station.first + i));
  };
  for (std::size_t i = 0; i < message.station.count; ++i) backlog_.catch_up(tile_of(i));
  for (const std::uint32_t earlier : backlog_.reaching(tile_of(0))) {
    if (earlier >= entry) break;
    if (!may_reach_site(log_->all()[earlier], message.station.site, kernel_.localization().domain))
      continue;
    entries_[entry].needs.push_back(earlier);
    entries_[earlier].needed_by.push_back(entry);
  }
  entries_[entry].missing = entries_[entry].needs.size();
  if (entries_[entry].missing == 0) ready_.push_back(entry);
}

void Relay::begin(std::span<const UpdateMessage> batch) {
  std::size_t rows = 0;
  for (const UpdateMessage& message : batch) rows += message.station.count;
  log_ = &backlog_.open_batch(batch.front().turn, rows);
  if (entries_.size() < batch.size()) entries_.resize(batch.size());
  for (std::size_t e = 0; e < batch.size(); ++e) {
    entries_[e].updates = log_->rows_of(log_->append(batch[e].station));
    entries_[e].needs.clear();
    entries_[e].needed_by.clear();
  }
  backlog_.plan();
  for (std::uint32_t e = 0; e < batch.size(); ++e) {
    if (batch[e].rank == comm_.rank()) find_needs(batch[e], e);
  }
  unknown_ = batch.size();
}

/// Its updates are now in the log.
void Relay::release(std::size_t entry) {
  --unknown_;
  for (const std::uint32_t later : entries_[entry].needed_by) {
    if (--entries_[later].missing == 0) ready_.push_back(later);
  }
}

void Relay::assimilate(const UpdateMessage& message, std::size_t entry) {
  const Timer timer(seconds_);
  const std::size_t count = message.station.count;
  const std::span<const AcceptedObservation> accepted =
      priors_.accepted().subspan(message.station.first, count);
  for (std::size_t i = 0; i < count; ++i) {
    copy_members(priors_.ensemble(), priors_.slot_of(message.station.first + i), prior_);
    small_.put(i, accepted[i], prior_);
  }
  near_.clear();
  for (const std::uint32_t earlier : entries_[entry].needs) near_.push_back(log_->all()[earlier]);
  small_.regress(count, *log_, near_);
  small_.find_all(accepted, *log_, log_->all()[entry].first);
  for (const std::size_t rank : listeners_[message.number])
    exchange_.add(rank, message.turn, entries_[entry].updates);
}

/// Does whatever is ready, passes that on, and works off the backlog until there is more.
void Relay::find_updates(std::span<const UpdateMessage> batch) {
  const std::size_t end = batch.back().turn + 1;
  const UpdateExchange::Take take = [&](std::size_t turn, std::span<const double> updates) {
    const auto entry = static_cast<std::size_t>(
        std::ranges::lower_bound(batch, turn, {}, &UpdateMessage::turn) - batch.begin());
    std::ranges::copy(updates, entries_[entry].updates.begin());
    release(entry);
  };
  begin(batch);
  for (exchange_.take_kept(end, take);; exchange_.receive(end, take)) {
    while (!ready_.empty()) {
      const std::size_t entry = ready_.back();
      ready_.pop_back();
      assimilate(batch[entry], entry);
      release(entry);
    }
    exchange_.send();
    if (unknown_ == 0) break;
    while (!backlog_.is_empty() && !comm_.has_message()) backlog_.work();
  }
  exchange_.finish_sends();
  backlog_.close_batch();
}

void Relay::run(AnalysisCost& cost) {
  for (Range batch; batch.end < messages_.size();) {
    batch = next_batch(batch.end);
    find_updates(batch.of(messages_));
  }
  while (!backlog_.is_empty()) backlog_.work();
  cost.batch += seconds_;
  cost.priors += backlog_.prior_seconds();
}

}  // namespace volley
