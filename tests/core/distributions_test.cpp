#include <algorithm>
#include <numbers>

#include "core/distributions/probit.hpp"
#include "core/numerics/quantiles.hpp"
#include "io/netcdf/netcdf_file.hpp"
#include "localization/sampling_error.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

constexpr Marginal unit_histogram{Marginal::Kind::rank_histogram, 0, 1};

/// Members from 0 to 1 in tenths, so that many are tied and many lie on a bound.
Values tied_members(std::uint64_t seed) {
  Values members = normal_draws(5 + seed % 20, seed);
  for (double& x : members) x = std::clamp(std::round(10 * (0.5 + 0.5 * x)) / 10, 0.0, 1.0);
  return members;
}

Values posterior_of(const std::string& method, const Values& members, double value,
                    const Marginal& shape) {
  const double mean = mean_of(members);
  Values anomalies = members;
  for (double& x : anomalies) x -= mean;
  Values posterior(members.size());
  rule_from("method: " + method)
      ->posterior({anomalies, mean, variance_of(members), 0, members},
                  {value, 0.04, 0, 0, Time(0), shape.lowest, shape.highest}, posterior);
  return posterior;
}

void check_order_and_bounds(const Values& before, const Values& after) {
  bool is_right = true;
  for (std::size_t i = 0; i < before.size(); ++i) {
    is_right = is_right && after[i] >= 0 && after[i] <= 1;
    for (std::size_t j = 0; j < before.size(); ++j)
      is_right = is_right && (before[i] > before[j] || after[i] <= after[j]);
  }
  CHECK(is_right);
}

}  // namespace

TEST_CASE("the normal distribution function is the C library's") {
  for (int i = -900; i <= 900; ++i) {
    const double x = i * 0.00613;
    CHECK(normal_probability(x) == near(std::erfc(-x / std::numbers::sqrt2) / 2, 2e-14));
  }
}

TEST_CASE("a normal that is cut off at its mean is a half-normal") {
  Values draws = normal_draws(20000, 3);
  for (double& x : draws) x = cut_off_normal(0, 2, x, 0, Marginal::endless);
  CHECK(std::ranges::min(draws) >= 0);
  CHECK(mean_of(draws) == near(2 * std::sqrt(2 / std::numbers::pi), 0.02));
  // Ten deviations out, the tail is nearly exponential.
  CHECK(cut_off_normal(-10, 1, 0, 0, Marginal::endless) == near(std::numbers::ln2 / 10, 0.02));
}

TEST_CASE("any number of members is sorted and ranked") {
  for (std::size_t count = 2; count < 140; ++count) {
    Values members = normal_draws(count, count);
    RankHistogram histogram(count);
    histogram.fit(members, -Marginal::endless, Marginal::endless);
    std::ranges::sort(members);
    CHECK(same_bits(histogram.sorted(), members));
    for (std::size_t m = 0; m < count; ++m)
      CHECK(histogram.rank_of(members[m]) == static_cast<double>(m + 1));
  }
}

TEST_CASE("tied members share their ranks, and those on a bound share its rank too") {
  RankHistogram histogram(6);
  histogram.fit(Values{0, 0, 0.25, 0.5, 0.5, 1}, 0, 1);
  CHECK(histogram.rank_of(0) == 1);
  CHECK(histogram.rank_of(0.125) == 2.5);
  CHECK(histogram.rank_of(0.5) == 4.5);
  CHECK(histogram.rank_of(1) == 6.5);
  CHECK(histogram.value_at(4.9) == 0.5);
  CHECK(histogram.value_at(0.1) == 0);
}

TEST_CASE("a probit transform comes back to its members, and never leaves the bounds") {
  for (std::uint64_t seed = 1; seed <= 200; ++seed) {
    Values members = tied_members(seed);
    Probit probit(members.size());
    REQUIRE(probit.fit(unit_histogram, members));
    Values probits = members;
    probit.forward(probits);
    Values back = probits;
    probit.backward(back);
    CHECK(largest_difference(back, members) < 1e-12);
    for (double& u : probits) u *= 100;
    probit.backward(probits);
    check_order_and_bounds(members, probits);
  }
}

TEST_CASE("members with no spread have no transform, even if round-off hides that") {
  Probit probit(7);
  for (const auto kind :
       {Marginal::Kind::rank_histogram, Marginal::Kind::gamma, Marginal::Kind::log_normal}) {
    Values members(7, 0.1);
    CHECK_FALSE(probit.fit({kind, 0}, members));
  }
  Values beyond{0, 0, -1e-13, 0, 0, 0, 0};
  CHECK_FALSE(probit.fit(unit_histogram, beyond));
  CHECK(posterior_of("rank_histogram", Values(7, 0.1), 0.9, unit_histogram) == Values(7, 0.1));
}

TEST_CASE("the bounded filter keeps ties, order and bounds, however far off the observation is") {
  for (std::uint64_t seed = 1; seed <= 100; ++seed) {
    const Values members = tied_members(seed);
    for (const double value : {0.0, 0.37, 1.0})
      check_order_and_bounds(members,
                             posterior_of("rank_histogram", members, value, unit_histogram));
    const Values up = posterior_of("rank_histogram", members, 1e6, unit_histogram);
    const Values down = posterior_of("rank_histogram", members, -1e6, unit_histogram);
    check_order_and_bounds(members, up);
    check_order_and_bounds(members, down);
    CHECK(mean_of(up) > mean_of(members));
    CHECK(mean_of(down) < mean_of(members));
  }
}

TEST_CASE(
    "the gamma distribution is right for small shapes, and for those that overflow a "
    "factorial") {
  CHECK(normal_probability(Gamma(1, 2).probit_at(3)) == near(1 - std::exp(-1.5)));
  CHECK(normal_probability(Gamma(0.5, 1).probit_at(0.3)) == near(std::erf(std::sqrt(0.3))));
  for (const double shape : {0.1, 1.0, 7.5, 200.0, 5000.0, 1e7}) {
    const Gamma gamma(shape, 3);
    // The median is known as a series in 1 / shape (Choi 1994).
    if (shape > 100)
      CHECK(gamma.value_at(0) == near(3 * (shape - 1.0 / 3 + 8 / (405 * shape)), 1e-8));
    for (const double probit : {-6.0, -1.0, 0.3, 5.0})
      CHECK(gamma.probit_at(gamma.value_at(probit)) == near(probit, 1e-7));
  }
  CHECK(error_of([] {
          posterior_of("gamma", {-1, -2, -3}, 1, {});
        }) == Has{"no gamma distribution"});
}

TEST_CASE("the quadrature for sampling errors gives DART's table, which is from random draws") {
  const NetcdfFile file = NetcdfFile::open(
      source("tests/data/dart/ring_sampling_error/sampling_error_correction_table.nc"));
  REQUIRE(file.read("ens_sizes") == Values{20});
  const SamplingErrorTable drawn(file.read("true_corr_mean"), file.read("alpha"));
  const SamplingErrorTable own = SamplingErrorTable::for_members(20);
  for (std::size_t k = 0; k <= 2 * SamplingErrorTable::bins; ++k) {
    CHECK(std::abs(own.pieces()[k].expected - drawn.pieces()[k].expected) < 0.0015);
    CHECK(std::abs(own.pieces()[k].alpha - drawn.pieces()[k].alpha) < 0.003);
  }
  for (const std::size_t members : {4U, 37U, 5000U}) {
    const SamplingErrorTable table = SamplingErrorTable::for_members(members);
    const SamplingErrorTable::Piece& half = table.pieces()[301];  // At a correlation of 0.505.
    CHECK((half.expected > 0.2 && half.expected < 0.505));
    CHECK((half.alpha > own.pieces()[301].alpha) == (members > 20));
  }
}
