#include "assim_tools/serial/sweep_order.hpp"

#include "core/random.hpp"
#include "tests/support/plain_filter.hpp"

using namespace volley;

namespace {

/// At random places, with a tenth of them twice as wide as the rest.
std::vector<AcceptedObservation> scattered(std::size_t count, double widest, std::uint64_t seed) {
  const Random random(seed, Purpose::position);
  std::vector<AcceptedObservation> data;
  for (std::size_t k = 0; k < count; ++k) {
    const double scale = Localization::scale_of(k % 10 == 0 ? widest : widest / 2);
    data.push_back({k, k, k, {random.uniform(k)[0], 0, 0, no_level}, scale, 0, 0, 1});
  }
  return data;
}

double ring_gap(const AcceptedObservation& a, const AcceptedObservation& b) {
  return ring_domain().distance({.x = a.site[0]}, {.x = b.site[0]});
}

double path_length(std::span<const AcceptedObservation> data) {
  double length = 0;
  for (std::size_t k = 1; k < data.size(); ++k) length += ring_gap(data[k - 1], data[k]);
  return length;
}

std::size_t overlapping_pairs_out_of_order(std::span<const AcceptedObservation> data) {
  const auto reach = [](const AcceptedObservation& one) { return 2 / std::sqrt(one.scale); };
  std::size_t pairs = 0;
  for (std::size_t later = 0; later < data.size(); ++later) {
    for (const AcceptedObservation& earlier : data.first(later)) {
      const bool overlap = ring_gap(earlier, data[later]) < reach(earlier) + reach(data[later]);
      if (overlap && earlier.index > data[later].index) ++pairs;
    }
  }
  return pairs;
}

}  // namespace

TEST_CASE("a sweep shortens the path, and keeps the order of observations that overlap") {
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    CAPTURE(seed);
    std::vector<AcceptedObservation> data = scattered(1500, 8e-4, seed);
    data[3].site[0] = 1;
    data[5].site[0] = 0;
    std::vector<AcceptedObservation> swept = in_sweep_order(data);
    CHECK(path_length(swept) < path_length(data) / 20);
    CHECK(overlapping_pairs_out_of_order(swept) == 0);
    std::ranges::sort(swept, {}, &AcceptedObservation::index);
    CHECK(std::ranges::equal(swept, data, {}, &AcceptedObservation::index,
                             &AcceptedObservation::index));
  }
}

TEST_CASE("there is no sweep of a short ring, or of observations in order or off the ring") {
  CHECK(in_sweep_order({}).empty());
  CHECK(in_sweep_order(scattered(500, 0.01, 1)).empty());
  CHECK(in_sweep_order(scattered(500, Localization::unlimited, 1)).empty());
  std::vector<AcceptedObservation> data = scattered(500, 1e-4, 1);
  REQUIRE(in_sweep_order(data).size() == 500);
  data[7].site[0] = -0.2;
  CHECK(in_sweep_order(data).empty());
  data[7].site[0] = 0.2;
  std::ranges::sort(data, {}, &AcceptedObservation::site);
  CHECK(in_sweep_order(data).empty());
}

TEST_CASE("a long ring has the bits of one observation at a time, in the given order") {
  const Problem problem = ring_problem(2000, {6, 900});
  const Localization localization{.half_width = 9e-4};
  SerialSettings settings{rule_from("method: perturbed_obs", 4), localization};
  const Values swept = flattened(analyse(problem, settings));
  CHECK(largest_difference(swept, flattened(PlainFilter{localization, 4}(problem))) < 1e-11);
  settings.batch = 1;
  CHECK(same_bits(swept, flattened(analyse(problem, settings))));
}
