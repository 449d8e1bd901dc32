#include "tests/support/plain_filter.hpp"

using namespace volley;

namespace {

AnalysisSettings eakf_with(const Localization& localization) {
  return {.rule = std::make_shared<Eakf>(), .localization = localization};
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
    AnalysisSettings settings = eakf_with(localization);
    settings.batch = 20;
    const Members posterior = analyse(problem, settings);
    CHECK(gap(posterior, problem.prior) > 0.1);
    CHECK(gap(posterior, PlainFilter{localization}(problem)) < 1e-11);
    settings.rule = std::make_shared<PerturbedObservations>(seed);
    CHECK(gap(analyse(problem, settings), PlainFilter{localization, seed}(problem)) < 1e-11);
  }
}

TEST_CASE("the tuned filter agrees with the plain one on the sphere, at any half-widths") {
  const Problem problem = sphere_problem({9, 60});
  for (const double across : {0.1, 0.3, 0.9, 2.5, Localization::unlimited}) {
    for (const double up : {1.5, Localization::unlimited}) {
      CAPTURE(across);
      CAPTURE(up);
      const Localization localization{Geometry::sphere, across, up, Vertical::level};
      AnalysisSettings settings = eakf_with(localization);
      settings.batch = 16;
      CHECK(gap(analyse(problem, settings), PlainFilter{localization}(problem)) < 2e-9);
    }
  }
}

TEST_CASE("a list of observations longer than the update log is assimilated whole") {
  const Problem problem = ring_problem(12, {900, 400});
  const Localization localization{.half_width = 0.2};
  AnalysisSettings settings = eakf_with(localization);
  settings.batch = 50;
  CHECK(gap(analyse(problem, settings), PlainFilter{localization}(problem)) < 1e-10);
}

TEST_CASE("one observation gives the Kalman mean and variance") {
  Problem problem = ring_problem(4, {6, 1});
  problem.observations[0] = {.location = {.x = 0.25}, .value = 5, .error_variance = 2};
  const Values prior = across_members(problem.prior, 1);
  const double variance = 1 / (1 / variance_of(prior) + 1 / 2.0);
  const double mean = variance * (mean_of(prior) / variance_of(prior) + 5 / 2.0);

  AnalysisSettings settings = eakf_with({});
  const Values adjusted = across_members(analyse(problem, settings), 1);
  CHECK(mean_of(adjusted) == near(mean));
  CHECK(variance_of(adjusted) == near(variance));
  settings.rule = std::make_shared<PerturbedObservations>(3);
  CHECK(mean_of(across_members(analyse(problem, settings), 1)) == near(mean));
}

TEST_CASE("no batch, partition or vector width changes a bit") {
  const Problem problem = sphere_problem({11, 150});
  AnalysisSettings settings = eakf_with({Geometry::sphere, 0.5, 2, Vertical::level});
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

TEST_CASE("a variable that no observation reaches keeps its bits") {
  const Problem problem = sphere_problem({8, 3});
  const Localization localization{Geometry::sphere, 0.4};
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
  AnalysisSettings settings = eakf_with({.half_width = 0.1});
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
        .geometry = Geometry::sphere, .half_width = common, .widest_own = 0.8};
    AnalysisSettings settings = eakf_with(localization);
    settings.batch = 16;
    CHECK(gap(analyse(problem, settings), PlainFilter{localization}(problem)) < 2e-9);
  }
}
