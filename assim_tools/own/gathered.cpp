#include "assim_tools/own/gathered.hpp"

#include <numeric>

namespace volley {

GatheredColumns::GatheredColumns(std::span<const std::size_t> keys, Communicator& comm)
    : comm_(comm), own_(keys.size()) {
  const std::vector<std::size_t> counts = comm.counts_of(own_);
  first_ = std::reduce(counts.data(), counts.data() + comm.rank());
  const std::vector<std::size_t> all = comm.concatenate(keys);
  std::vector<std::size_t> order(all.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t c) { return all[c]; });
  places_.resize(all.size());
  for (std::size_t place = 0; place < order.size(); ++place) places_[order[place]] = place;
}

std::pair<ObservedPriors, std::vector<Location>> all_selected(
    const ObservationSpace& observations) {
  const std::span<const std::size_t> mine = observations.selected();
  std::vector<std::size_t> numbers;
  for (const std::size_t k : mine) numbers.push_back(observations.numbers()[k]);
  const GatheredColumns columns(numbers, observations.comm());
  const auto each = [&](auto Observation::*part) {
    return columns.rows(1, [&](std::size_t, std::size_t c) { return observations[mine[c]].*part; });
  };
  const Rows& priors = observations.member_values();
  return {{priors.length(),
           columns.rows(priors.length(),
                        [&](std::size_t m, std::size_t c) { return priors[mine[c]][m]; }),
           each(&Observation::value), each(&Observation::error_variance), observations.time()},
          each(&Observation::location)};
}

}  // namespace volley
