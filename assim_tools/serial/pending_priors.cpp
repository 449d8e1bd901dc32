#include "assim_tools/serial/pending_priors.hpp"

#include <numeric>

namespace volley {
namespace {

/// With each tile's latest observation first, the used ones drop off its end.
Tiling latest_first(Tiling tiling) {
  auto next = tiling.elements.begin();
  for (const std::size_t size : tiling.sizes) {
    const auto first = std::exchange(next, next + static_cast<std::ptrdiff_t>(size));
    std::sort(first, next, std::greater<>());
  }
  return tiling;
}

}  // namespace

PendingPriors::PendingPriors(std::span<const AcceptedObservation> accepted, std::size_t members,
                             const Rows& priors, Tiling tiling)
    : PendingPriors(accepted, members, std::move(tiling),
                    [&](std::size_t k, std::span<double> prior) {
                      const std::span<const double> given = priors[accepted[k].row];
                      const double centre = accepted[k].origin();
                      for (std::size_t m = 0; m < prior.size(); ++m) prior[m] = given[m] - centre;
                    }) {
  if (priors.length() > members) originals_ = &priors;
}

PendingPriors::PendingPriors(std::span<const AcceptedObservation> accepted, std::size_t members,
                             Tiling tiling,
                             const std::function<void(std::size_t, std::span<double>)>& fill)
    : accepted_(accepted),
      ensemble_(members, Layout(latest_first(std::move(tiling)))),
      slots_(accepted.size()),
      turns_(accepted.size()) {
  std::vector<double> prior(members);
  for (std::size_t t = 0; t < ensemble_.tile_count(); ++t) {
    const Tile tile = ensemble_.tile(t);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
      const std::size_t k = ensemble_.layout().elements()[slot];
      slots_[k] = slot;
      turns_[slot] = accepted[k].turn;
      fill(k, prior);
      for (std::size_t m = 0; m < tile.members; ++m) tile.at(m, slot) = prior[m];
    }
  }
  ensemble_.clear_padding();
}

TileSites& PendingPriors::sites(const Localization& localization) {
  if (sites_) return *sites_;
  const std::span<const std::size_t> places = ensemble_.layout().elements();
  return sites_.emplace(
      ensemble_.layout(), [&](std::size_t slot) { return accepted_[places[slot]].site; },
      [&](std::size_t slot) { return accepted_[places[slot]].variable; }, localization);
}

Turns PendingPriors::announce(Range turns, Communicator& comm) const {
  struct Announced {
    AcceptedObservation observation;
    Address address;
  };
  Turns all{std::vector<AcceptedObservation>(turns.size()), std::vector<Address>(turns.size())};
  const auto enter = [&](const Announced& one) {
    all.accepted[one.observation.turn - turns.begin] = one.observation;
    all.addresses[one.observation.turn - turns.begin] = one.address;
  };
  std::vector<Announced> mine;
  for (const AcceptedObservation& observation : with_turns(accepted_, turns)) {
    const auto k = static_cast<std::size_t>(&observation - accepted_.data());
    const Announced one{observation, {comm.rank(), slots_[k]}};
    comm.size() == 1 ? enter(one) : mine.push_back(one);
  }
  if (comm.size() > 1) std::ranges::for_each(comm.concatenate<Announced>(mine), enter);
  if (originals_ != nullptr) announce_originals(all, turns, comm);
  return all;
}

/// They come rank after rank, and each rank's in the order of their turns.
void PendingPriors::announce_originals(Turns& all, Range turns, Communicator& comm) const {
  const std::size_t members = ensemble_.members();
  std::vector<double> mine;
  for (const AcceptedObservation& one : with_turns(accepted_, turns))
    std::ranges::copy((*originals_)[one.row].last(members), std::back_inserter(mine));
  all.originals = Rows(turns.size(), members);
  std::ranges::copy(comm.concatenate<double>(mine), all.originals.from(0, turns.size()).begin());
  std::vector<std::size_t> next(comm.size());
  for (const Address& address : all.addresses) ++next[address.rank];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), std::size_t{0});
  for (std::size_t k = 0; k < turns.size(); ++k)
    all.accepted[k].row = next[all.addresses[k].rank]++;
}

void PendingPriors::regress(const UpdateLog& log, std::span<const Station> stations,
                            std::size_t next, RegressionKernel& kernel) {
  if (accepted_.empty() || next > accepted_.back().turn) return;
  sites(kernel.localization())
      .tree()
      .for_each_reached(stations, [&](std::size_t tile, std::span<const Station> nearby) {
        regress(log, tile, nearby, next, kernel);
      });
}

void PendingPriors::regress(const UpdateLog& log, std::size_t tile, std::span<const Station> nearby,
                            std::size_t next, RegressionKernel& kernel) {
  SitedTile target = sites_->of(ensemble_, tile);
  const std::span<const std::size_t> turns = target.tile.slots.of(turns_);
  target.active = static_cast<std::size_t>(
      std::ranges::partition_point(turns, [next](std::size_t turn) { return turn >= next; }) -
      turns.begin());
  if (target.active > 0) kernel(target, log, nearby);
}

}  // namespace volley
