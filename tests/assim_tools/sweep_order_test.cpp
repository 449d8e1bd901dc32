#include "assim_tools/sweep_order.hpp"

#include "core/random.hpp"
#include "tests/support/plain_filter.hpp"

using namespace volley;

namespace {

/// At random places, with a tenth of them twice as wide as the rest.
std::vector<Datum> scattered(std::size_t count, double widest, std::uint64_t seed) {
  const Random random(seed, Purpose::position);
  std::vector<Datum> data;
  for (std::size_t k = 0; k < count; ++k) {
    const double scale = Localization::scale_of(k % 10 == 0 ? widest : widest / 2);
    data.push_back({k, {random.uniform(k)[0], 0, 0, no_level}, scale, 0, 0, 1});
  }
  return data;
}

double ring_gap(const Datum& a, const Datum& b) {
  return distance({.x = a.site[0]}, {.x = b.site[0]}, Geometry::ring);
}

double path_length(std::span<const Datum> data) {
  double length = 0;
  for (std::size_t k = 1; k < data.size(); ++k) length += ring_gap(data[k - 1], data[k]);
  return length;
}

std::size_t overlapping_pairs_out_of_order(std::span<const Datum> data) {
  const auto reach = [](const Datum& datum) { return 2 / std::sqrt(datum.scale); };
  std::size_t pairs = 0;
  for (std::size_t later = 0; later < data.size(); ++later) {
    for (const Datum& earlier : data.first(later)) {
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
    std::vector<Datum> data = scattered(1500, 8e-4, seed);
    data[3].site[0] = 1;
    data[5].site[0] = 0;
    std::vector<Datum> swept = in_sweep_order(data);
    CHECK(path_length(swept) < path_length(data) / 20);
    CHECK(overlapping_pairs_out_of_order(swept) == 0);
    std::ranges::sort(swept, {}, &Datum::index);
    CHECK(std::ranges::equal(swept, data, {}, &Datum::index, &Datum::index));
  }
}

TEST_CASE("there is no sweep of a short ring, or of observations in order or off the ring") {
  CHECK(in_sweep_order({}).empty());
  CHECK(in_sweep_order(scattered(500, 0.01, 1)).empty());
  CHECK(in_sweep_order(scattered(500, Localization::unlimited, 1)).empty());
  std::vector<Datum> data = scattered(500, 1e-4, 1);
  REQUIRE(in_sweep_order(data).size() == 500);
  data[7].site[0] = -0.2;
  CHECK(in_sweep_order(data).empty());
  data[7].site[0] = 0.2;
  std::ranges::sort(data, {}, &Datum::site);
  CHECK(in_sweep_order(data).empty());
}

TEST_CASE("a long ring has the bits of one observation at a time, in the given order") {
  const Problem problem = ring_problem(2000, {6, 900});
  const Localization localization{.half_width = 9e-4};
  AnalysisSettings settings{std::make_shared<PerturbedObservations>(4), localization};
  const Values swept = flattened(analyse(problem, settings));
  CHECK(largest_difference(swept, flattened(PlainFilter{localization, 4}(problem))) < 1e-11);
  settings.batch = 1;
  CHECK(same_bits(swept, flattened(analyse(problem, settings))));
}
