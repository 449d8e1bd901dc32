#include "core/numerics/quantiles.hpp"
#include "tests/support/plain_filter.hpp"

using namespace volley;

namespace {

SerialSettings eakf_with(const Localization& localization) {
  return {.rule = rule_from("method: eakf"), .localization = localization};
}

double gap(const Members& a, const Members& b) {
  return largest_difference(flattened(a), flattened(b));
}

}  // namespace

TEST_CASE("the tuned filter agrees with the plain one on the ring") {
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    CAPTURE(seed);
    const Problem problem = ring_problem(3 + seed * 23, {2 + seed * 3 % 17, seed * 11, seed});
    const Localization localization{.half_width = seed % 4 == 0 ? Localization::unlimited
                                                                : 0.4 / static_cast<double>(seed)};
    SerialSettings settings = eakf_with(localization);
    settings.batch = 20;
    const Members posterior = analyse(problem, settings);
    CHECK(gap(posterior, problem.prior) > 0.1);
    CHECK(gap(posterior, PlainFilter{localization}(problem)) < 1e-11);
    settings.rule = rule_from("method: perturbed_obs", seed);
    CHECK(gap(analyse(problem, settings), PlainFilter{localization, seed}(problem)) < 1e-11);
  }
}

TEST_CASE("the tuned filter agrees with the plain one on the sphere, at any half-widths") {
  const Problem problem = sphere_problem({9, 60});
  for (const double across : {0.1, 0.3, 0.9, 2.5, Localization::unlimited}) {
    for (const double up : {1.5, Localization::unlimited}) {
      CAPTURE(across);
      CAPTURE(up);
      const Localization localization{sphere_domain(), across, up, Vertical::level};
      SerialSettings settings = eakf_with(localization);
      settings.batch = 16;
      CHECK(gap(analyse(problem, settings), PlainFilter{localization}(problem)) < 2e-9);
    }
  }
}

TEST_CASE("a list of observations longer than the update log is assimilated whole") {
  const Problem problem = ring_problem(12, {900, 400});
  const Localization localization{.half_width = 0.2};
  SerialSettings settings = eakf_with(localization);
  settings.batch = 50;
  CHECK(gap(analyse(problem, settings), PlainFilter{localization}(problem)) < 1e-10);
}

TEST_CASE("one observation gives the Kalman mean and variance") {
  Problem problem = ring_problem(4, {6, 1});
  problem.observations[0] = {.location = {.x = 0.25}, .value = 5, .error_variance = 2};
  const Values prior = across_members(problem.prior, 1);
  const double variance = 1 / (1 / variance_of(prior) + 1 / 2.0);
  const double mean = variance * (mean_of(prior) / variance_of(prior) + 5 / 2.0);

  SerialSettings settings = eakf_with({});
  const Values adjusted = across_members(analyse(problem, settings), 1);
  CHECK(mean_of(adjusted) == near(mean));
  CHECK(variance_of(adjusted) == near(variance));
  settings.rule = rule_from("method: perturbed_obs", 3);
  CHECK(mean_of(across_members(analyse(problem, settings), 1)) == near(mean));
}

TEST_CASE("no batch, partition or vector width changes a bit") {
  const Problem problem = sphere_problem({11, 150});
  SerialSettings settings = eakf_with({sphere_domain(), 0.5, 2, Vertical::level});
  const Values usual = flattened(analyse(problem, settings));
  for (const Simd simd : {Simd::scalar, Simd::avx2, Simd::avx512}) {
    if (!is_supported(simd)) continue;
    for (const std::size_t batch : {1U, 7U, 64U}) {
      settings.simd = simd;
      settings.batch = batch;
      settings.partition = static_cast<Partition>(batch % 4);
      CHECK(same_bits(flattened(analyse(problem, settings)), usual));
    }
  }
}

TEST_CASE("stations of any length agree with the plain filter, and no batch changes a bit") {
  for (const std::size_t members : {7U, 12U}) {
    const Problem problem = with_stations(sphere_problem({members, 1300}));
    SerialSettings settings = eakf_with({sphere_domain(), 0.4});
    settings.batch = 1;
    const Members usual = analyse(problem, settings);
    CHECK(gap(usual, PlainFilter{settings.localization}(problem)) < 2e-9);
    for (const std::size_t batch : {2U, 5U, 64U, 1100U}) {
      settings.batch = batch;
      settings.simd = batch == 5 ? Simd::scalar : Simd::automatic;
      CHECK(same_bits(flattened(analyse(problem, settings)), flattened(usual)));
    }
  }
}

TEST_CASE("a variable that no observation reaches keeps its bits") {
  const Problem problem = sphere_problem({8, 3});
  const Localization localization{sphere_domain(), 0.4};
  const Members posterior = analyse(problem, eakf_with(localization));
  std::size_t unreached = 0;
  for (std::size_t i = 0; i < problem.space.size(); ++i) {
    bool reached = false;
    for (const Observation& observation : problem.observations) {
      reached =
          reached || plain_taper(observation.location, problem.space.location(i), localization) > 0;
    }
    if (reached) continue;
    ++unreached;
    CHECK(same_bits(across_members(posterior, i), across_members(problem.prior, i)));
  }
  CHECK(unreached > 100);
}

TEST_CASE("an observation whose prior has no spread changes nothing") {
  Problem problem = ring_problem(10, {7, 1});
  problem.observations[0].location.x = 0.3;
  for (Values& member : problem.prior) member[3] = 0.1;
  CHECK(same_bits(flattened(analyse(problem, eakf_with({}))), flattened(problem.prior)));
}

TEST_CASE("the sequential implementation recomputes each prior, as the plain one can") {
  Problem problem = ring_problem(50, {10, 40});
  problem.types[0].forward_operator = power(problem.space.variables()[0], 2);
  SerialSettings settings = eakf_with({.half_width = 0.1});
  const Members parallel = analyse(problem, settings);
  settings.implementation = Implementation::sequential;
  const Members sequential = analyse(problem, settings);
  CHECK(gap(sequential, PlainFilter{settings.localization, {}, true}(problem)) < 1e-11);
  CHECK(gap(sequential, parallel) > 1e-3);
}

TEST_CASE("each type may have its own half-width, with or without a common one") {
  Problem problem = sphere_problem({9, 60});
  problem.types[1].half_width = 0.15;
  problem.types[2].half_width = 0.8;
  for (const double common : {0.3, Localization::unlimited}) {
    const Localization localization{
        .domain = sphere_domain(), .half_width = common, .widest_own = 0.8};
    SerialSettings settings = eakf_with(localization);
    settings.batch = 16;
    CHECK(gap(analyse(problem, settings), PlainFilter{localization}(problem)) < 2e-9);
  }
}

TEST_CASE("a type changes only the variables that it may, and their later priors") {
  Problem problem = sphere_problem({9, 60});
  problem.types[0].excluded = 0b110;
  problem.types[1].excluded = 0b001;
  problem.types[2].excluded = 0b011;
  const Localization localization{
      .domain = sphere_domain(), .half_width = 0.6, .excludes_variables = true};
  SerialSettings settings = eakf_with(localization);
  for (const std::size_t batch : {1U, 16U}) {
    settings.batch = batch;
    CHECK(gap(analyse(problem, settings), PlainFilter{localization}(problem)) < 2e-9);
  }
  CHECK(gap(analyse(problem, {nullptr, localization}), plain_letkf(problem, localization)) < 2e-9);
}

TEST_CASE("the taper narrows where observations are dense") {
  for (const Problem& problem : {ring_problem(60, {8, 50}), sphere_problem({8, 45})}) {
    const bool on_ring = problem.space.domain() == ring_domain();
    Localization localization{.domain = problem.space.domain(), .half_width = on_ring ? 0.05 : 0.5};
    const Members wide = analyse(problem, eakf_with(localization));
    localization.most_neighbours = 10;
    const Members narrow = analyse(problem, eakf_with(localization));
    CHECK(gap(narrow, PlainFilter{localization}(problem)) < 2e-9);
    CHECK(gap(narrow, wide) > 0.01);
  }
}

TEST_CASE("sorted increments give the same posterior values, in the prior's order") {
  Problem problem = ring_problem(4, {15, 1});
  problem.observations[0].location.x = 0;
  const auto posterior = [&](bool sorted) {
    return across_members(
        analyse(problem,
                {rule_from(fmt::format("method: perturbed_obs, sort_increments: {}", sorted)), {}}),
        0);
  };
  Values sorted = posterior(true);
  Values plain = posterior(false);
  CHECK(rank_order(sorted) == rank_order(across_members(problem.prior, 0)));
  CHECK(rank_order(plain) != rank_order(sorted));
  for (Values* values : {&sorted, &plain}) std::sort(values->begin(), values->end());
  CHECK(largest_difference(sorted, plain) < 1e-14);
}

TEST_CASE("the rank histogram filter nears the Kalman answer, and survives a far observation") {
  Problem problem = ring_problem(4, {900, 1});
  problem.observations[0] = {.location = {}, .value = 3, .error_variance = 1};
  const SerialSettings settings{rule_from("method: rank_histogram"), {}};
  const Values posterior = across_members(analyse(problem, settings), 0);
  CHECK(mean_of(posterior) == near(2.5, 0.02));
  CHECK(variance_of(posterior) == near(0.5, 0.1));
  problem.observations[0].value = 1e6;
  CHECK(mean_of(across_members(analyse(problem, settings), 0)) == near(5, 0.2));
}

TEST_CASE("the LETKF agrees with the plain one, with the same bits on any vector width") {
  for (const std::size_t members : {5U, 19U}) {
    const Problem problem = sphere_problem({members, 90});
    for (const double up : {2.0, Localization::unlimited}) {
      SerialSettings settings{nullptr, {sphere_domain(), 0.7, up, Vertical::level}};
      const Members posterior = analyse(problem, settings);
      CHECK(gap(posterior, plain_letkf(problem, settings.localization)) < 2e-9);
      for (const Simd simd : {Simd::scalar, Simd::avx2}) {
        settings.simd = is_supported(simd) ? simd : Simd::scalar;
        CHECK(same_bits(flattened(analyse(problem, settings)), flattened(posterior)));
      }
    }
  }
}

TEST_CASE(
    "the LETKF agrees with the plain one where observations are fewer than members, or more") {
  const Problem problem = with_stations(ring_problem(60, {22, 80}));
  for (const double half_width : {0.01, 0.035, 0.2}) {
    const Localization localization{.half_width = half_width};
    CHECK(gap(analyse(problem, {nullptr, localization}), plain_letkf(problem, localization)) <
          1e-11);
  }
}

TEST_CASE("without localization the LETKF has the EAKF's mean and covariance") {
  const Problem problem = ring_problem(30, {12, 70});
  const auto statistics = [&](const SerialSettings& settings) {
    const Members posterior = analyse(problem, settings);
    Values all;
    for (std::size_t i = 0; i < 30; ++i) all.push_back(mean_of(across_members(posterior, i)));
    for (std::size_t pair = 0; pair < 900; ++pair) {
      double sum = 0;
      for (const Values& x : posterior)
        sum += (x[pair / 30] - all[pair / 30]) * (x[pair % 30] - all[pair % 30]);
      all.push_back(sum / 11);
    }
    return all;
  };
  const double difference =
      largest_difference(statistics({nullptr, {}}), statistics(eakf_with({})));
  MESSAGE(difference);
  CHECK(difference < 1e-10);
}
