#include "assim_tools/serial/relay.hpp"

#include "localization/neighbourhood.hpp"

namespace volley {
namespace {

/// False only if its weight there is zero. The vertical distance is left out.
bool may_reach_site(const Station& station, const Site& site, Geometry geometry) {
  const double dx = std::abs(station.site[0] - site[0]);
  const double across = geometry == Geometry::ring ? std::min(dx, 1 - dx) : dx;
  const double dy = station.site[1] - site[1];
  const double dz = station.site[2] - site[2];
  return station.scale * (across * across + dy * dy + dz * dz) < search_reach_squared;
}

}  // namespace

std::size_t Relay::window_for(std::size_t observations, double pairs, std::size_t ranks) {
  constexpr double reaching_a_tile = 64;
  const auto count = static_cast<double>(observations);
  return static_cast<std::size_t>(std::min(reaching_a_tile * count * count / std::max(pairs, count),
                                           512 * static_cast<double>(ranks))) +
         1;
}

Relay::Relay(PendingPriors& priors, std::size_t window, RegressionKernel& kernel,
             const UpdateFinder& find_update, Communicator& comm)
    : priors_(priors),
      window_(window),
      kernel_(kernel),
      find_update_(find_update),
      comm_(comm),
      log_(priors.ensemble().members(), longest_batch + ScratchTile::lanes),
      tile_(priors.ensemble().members()),
      prior_(priors.ensemble().members()) {
  const std::span<const AcceptedObservation> accepted = priors.accepted();
  std::vector<Station> stations;
  for (std::size_t k = 0; k < accepted.size(); ++k) {
    const bool may_join = k > 0 && accepted[k].turn == accepted[k - 1].turn + 1 &&
                          stations.back().count < ScratchTile::lanes;
    add_station(accepted[k], k, may_join ? 0 : stations.size(), stations);
  }
  const Localization& localization = kernel.localization();
  const Delivery delivery(
      Neighbourhood(priors.sites(localization).boxes(), localization, comm).reached_by(stations),
      comm);
  reports_ = delivery.send([&](std::size_t s) {
    return Report{stations[s], accepted[stations[s].first].turn, comm.rank(), s};
  });
  std::ranges::stable_sort(reports_, {}, &Report::turn);
  listeners_.resize(stations.size());
  for (std::uint32_t rank = 0; rank < comm.size(); ++rank) {
    if (rank == comm.rank()) continue;
    for (const std::size_t s : delivery.items_for(rank)) listeners_[s].push_back(rank);
  }
}

/// Batches end at the same turns on all ranks, so that none waits while another sweeps its priors.
Range Relay::next_batch(std::size_t first) const {
  const std::size_t end_of_window = round_up(reports_[first].turn + 1, window_);
  Range batch{first, first};
  for (std::size_t rows = 0; batch.end < reports_.size() && rows < longest_batch &&
                             reports_[batch.end].turn < end_of_window;)
    rows += reports_[batch.end++].station.count;
  return batch;
}

/// Applies the earlier updates of the batch. What has come is applied before waiting for more.
void Relay::catch_up(const SitedTile& tile, std::size_t entry) {
  const std::span<const Station> stations = log_.all();
  const auto apply_near = [&] {
    if (!near_.empty()) kernel_(tile, log_, near_);
    near_.clear();
  };
  for (std::size_t earlier = 0; earlier < entry; ++earlier) {
    if (!may_reach_site(stations[earlier], stations[entry].site, kernel_.localization().geometry))
      continue;
    if (const auto ticket = std::exchange(entries_[earlier].awaited, std::nullopt)) {
      apply_near();
      comm_.await(*ticket);
    }
    near_.push_back(stations[earlier]);
  }
  apply_near();
}

void Relay::assimilate(const Report& report, std::size_t entry) {
  const std::size_t count = report.station.count;
  const std::span<const AcceptedObservation> accepted =
      priors_.accepted().subspan(report.station.first, count);
  for (std::size_t i = 0; i < count; ++i) {
    copy_members(priors_.ensemble(), priors_.slot_of(report.station.first + i), 0, prior_);
    tile_.put(i, accepted[i], prior_);
  }
  catch_up(tile_.first(count), entry);
  const std::span<double> updates = entries_[entry].updates;
  Station latest = log_.all()[entry];
  latest.count = 1;
  for (std::size_t i = 0; i < count; ++i, ++latest.first) {
    find_update_(tile_.get(i), accepted[i],
                 updates.subspan(i * log_.row_length(), log_.row_length()));
    if (i + 1 < count) kernel_(tile_.first(count), log_, std::array{latest});
  }
  for (const std::size_t rank : listeners_[report.number]) comm_.start_send(updates, rank);
}

Rows Relay::run(AnalysisCost& cost) {
  Rows updates(priors_.accepted().size(), log_.row_length());
  for (Range batch; batch.end < reports_.size();) {
    batch = next_batch(batch.end);
    const std::span<const Report> reports = batch.of(reports_);
    log_.clear();
    entries_.clear();
    for (const Report& report : reports) {
      Entry& entry = entries_.emplace_back(Entry{log_.append(report.station), {}});
      if (report.rank != comm_.rank())
        entry.awaited = comm_.start_receive(entry.updates, report.rank);
    }
    for (std::size_t entry = 0; entry < reports.size(); ++entry) {
      if (reports[entry].rank != comm_.rank()) continue;
      assimilate(reports[entry], entry);
      std::ranges::copy(entries_[entry].updates, updates[reports[entry].station.first].data());
    }
    comm_.finish_messages();
    const Timer timer(cost.priors);
    priors_.regress(log_, reports.back().turn + reports.back().station.count, kernel_);
  }
  return updates;
}

}  // namespace volley
