#include "assim_tools/serial/pending_priors.hpp"

namespace volley {

Tiling latest_first(Tiling tiling, std::span<const AcceptedObservation> accepted) {
  auto next = tiling.elements.begin();
  for (const std::size_t size : tiling.sizes) {
    const auto first = std::exchange(next, next + static_cast<std::ptrdiff_t>(size));
    std::sort(first, next, std::greater<>());
  }
  for (std::size_t& element : tiling.elements) element = accepted[element].index;
  return tiling;
}

PendingPriors::PendingPriors(const StateComplete& priors,
                             std::span<const AcceptedObservation> accepted,
                             std::vector<Tiling> tilings, Holding holding, Communicator& comm)
    : accepted_(accepted),
      ensemble_(priors.members(), Layout(priors.size(), std::move(tilings), comm.rank())),
      addresses_(accepted.size()) {
  transpose(priors, ensemble_, comm);
  std::vector<std::size_t> place_of(priors.size());
  for (std::size_t k = 0; k < accepted.size(); ++k) place_of[accepted[k].index] = k;

  const Layout& layout = ensemble_.layout();
  const bool shared = holding == Holding::shared;
  for (std::size_t rank = 0; rank < (shared ? comm.size() : 1); ++rank) {
    const std::span<const std::size_t> held = shared ? layout.elements_on(rank) : layout.elements();
    for (std::size_t slot = 0; slot < held.size(); ++slot) {
      addresses_[place_of[held[slot]]] = {rank, slot};
    }
  }
  places_.reserve(layout.elements().size());
  for (const std::size_t index : layout.elements()) places_.push_back(place_of[index]);
  for (std::size_t t = 0; t < ensemble_.tile_count(); ++t) {
    const Tile tile = ensemble_.tile(t);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
      const double centre = accepted[places_[slot]].centre;
      for (std::size_t m = 0; m < tile.members; ++m) tile.at(m, slot) -= centre;
    }
  }
}

void PendingPriors::regress(const UpdateLog& log, std::size_t next, RegressionKernel& kernel) {
  if (next == accepted_.size()) return;
  if (!sites_) {
    sites_.emplace(
        ensemble_.layout(), [&](std::size_t slot) { return accepted_[places_[slot]].site; },
        [&](std::size_t slot) { return accepted_[places_[slot]].variable; }, kernel.localization());
  }
  const auto is_pending = [next](std::size_t place) { return place >= next; };
  sites_->tree().for_each_reached(
      log.this_batch(), [&](std::size_t t, std::span<const Station> nearby) {
        SitedTile target = sites_->of(ensemble_, t);
        const std::span<const std::size_t> places = target.tile.slots.of(places_);
        target.active = static_cast<std::size_t>(
            std::partition_point(places.begin(), places.end(), is_pending) - places.begin());
        if (target.active > 0) kernel(target, log, nearby);
      });
}

}  // namespace volley
