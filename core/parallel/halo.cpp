#include "core/parallel/halo.hpp"

#include <algorithm>
#include <utility>

namespace volley {

Halo::Halo(const Distribution& distribution, std::size_t count,
           const std::function<std::size_t(std::size_t)>& element_of)
    : slots_(count) {
  // Each pair is another rank's element, and its place in the list.
  std::vector<std::pair<std::size_t, std::size_t>> foreign;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t element = element_of(i);
    if (const std::optional<std::size_t> slot = distribution.slot_of(element)) {
      slots_[i] = *slot;
    } else {
      foreign.emplace_back(element, i);
    }
  }
  Communicator& comm = distribution.comm();
  if (comm.size() == 1) return;

  std::ranges::sort(foreign);
  std::vector<std::vector<std::size_t>> items(comm.size());
  for (std::size_t f = 0; f < foreign.size(); ++f) {
    if (f == 0 || foreign[f].first != foreign[f - 1].first)
      items[distribution.rule().owner_of(foreign[f].first)].push_back(f);
  }
  std::size_t next_slot = distribution.elements().size();
  for (const std::vector<std::size_t>& firsts : items) {
    for (const std::size_t first : firsts) {
      for (std::size_t f = first; f < foreign.size() && foreign[f].first == foreign[first].first;
           ++f)
        slots_[foreign[f].second] = next_slot;
      ++next_slot;
    }
  }
  requests_.emplace(std::move(items), comm);
  requested_ = requests_->send([&](std::size_t f) { return foreign[f].first; });
  for (std::size_t& wanted : requested_) wanted = distribution.slot_of(wanted).value();
}

Halo::Values::Values(const Halo& halo, const EnsembleComplete& ensemble)
    : halo_(halo), ensemble_(ensemble), own_(ensemble.layout().elements().size()) {
  if (!halo.requests_) return;
  fetched_ = halo.requests_->reply(ensemble.members(), [&](std::size_t r, std::span<double> row) {
    const ConstElement element = ensemble.element(halo.requested_[r]);
    for (std::size_t m = 0; m < row.size(); ++m) row[m] = element[m];
  });
}

}  // namespace volley
