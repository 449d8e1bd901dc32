#include "tests/support/plain_filter.hpp"

using namespace volley;

TEST_CASE("several ranks give the bits of one, however the work is split") {
  Communicator world = Communicator::world();
  const std::vector<std::shared_ptr<const IncrementRule>> rules{
      rule_from("method: eakf"), rule_from("method: perturbed_obs", 5)};
  const Problem problem = sphere_problem({10, 90});
  for (const auto& rule : rules) {
    SerialSettings settings{rule, {sphere_domain(), 0.6, 2, Vertical::level}};
    const Values alone = flattened(analyse(problem, settings));
    for (std::size_t partition = 0; partition < partition_names.size(); ++partition) {
      for (const std::size_t batch : {0U, 1U, 7U}) {
        settings.partition = static_cast<Partition>(partition);
        settings.batch = batch;
        CHECK(same_bits(flattened(analyse(problem, settings, world)), alone));
      }
    }
  }
}

TEST_CASE("updates that go only to neighbours give the bits of one rank") {
  Communicator world = Communicator::world();
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    Problem problem =
        seed % 2 == 0 ? sphere_problem({6, 3000, seed}) : ring_problem(500, {6, 3000, seed});
    const Domain& domain = problem.space.domain();
    SerialSettings settings{rule_from("method: perturbed_obs"),
                            {domain, domain == ring_domain() ? 0.01 : 0.15}};
    if (seed > 2) {  // Some are rejected, they come in the order of their places, and one type
                     // reaches further.
      for (std::size_t k = 0; k < 3000; k += 7) problem.observations[k].value = missing;
      std::ranges::stable_sort(problem.observations, {},
                               [](const Observation& one) { return one.location.x; });
      problem.types[0].half_width = settings.localization.widest_own =
          2 * settings.localization.half_width;
    }
    const Values alone = flattened(analyse(problem, settings));
    settings.batch = SerialSettings::to_neighbours;
    REQUIRE(settings.relays(problem.space, world.size()));
    CHECK(same_bits(flattened(analyse(problem, settings, world)), alone));
  }
}

TEST_CASE("no way of sharing the work divides a report") {
  Communicator world = Communicator::world();
  // On one rank, the long ring is swept.
  for (Problem problem :
       {with_stations(ring_problem(2000, {6, 4500})), with_stations(sphere_problem({6, 500}))}) {
    for (std::size_t k = 0; k < problem.observations.size(); k += 31)
      problem.observations[k].value = missing;
    const Domain& domain = problem.space.domain();
    SerialSettings settings{rule_from("method: eakf"),
                            {domain, domain == ring_domain() ? 9e-4 : 0.2}};
    const Values alone = flattened(analyse(problem, settings));
    for (const std::size_t batch : std::array<std::size_t, 3>{domain == ring_domain() ? 2000U : 1U,
                                                              50, SerialSettings::to_neighbours}) {
      settings.batch = batch;
      CHECK(same_bits(flattened(analyse(problem, settings, world)), alone));
    }
    settings.rule = nullptr;
    CHECK(same_bits(flattened(analyse(problem, settings, world)),
                    flattened(analyse(problem, settings))));
  }
}

TEST_CASE("several ranks on a long ring give the bits of one that takes an observation at a time") {
  Communicator world = Communicator::world();
  const Problem problem = ring_problem(2000, {6, 900});
  SerialSettings settings{rule_from("method: eakf"), {.half_width = 9e-4}};
  const Values swept = flattened(analyse(problem, settings, world));
  settings.batch = 1;
  CHECK(same_bits(swept, flattened(analyse(problem, settings))));
}

TEST_CASE("ranks may outnumber the members, the observations and the tiles") {
  Communicator world = Communicator::world();
  const Problem problem = ring_problem(4, {2, 2});
  for (std::size_t kind = 0; kind < implementation_names.size(); ++kind) {
    for (const std::size_t batch : {0U, 1U}) {
      const SerialSettings settings{
          rule_from("method: eakf"), {}, static_cast<Implementation>(kind), batch};
      CHECK(same_bits(flattened(analyse(problem, settings, world)),
                      flattened(analyse(problem, settings))));
    }
  }
}

TEST_CASE("without localization, high latency gives the bits of low latency") {
  Communicator world = Communicator::world();
  const Problem problem = sphere_problem({6, 50});
  SerialSettings settings{rule_from("method: eakf"), {sphere_domain()}};
  const Values low = flattened(analyse(problem, settings));
  settings.implementation = Implementation::high_latency;
  CHECK(same_bits(flattened(analyse(problem, settings, world)), low));
}

TEST_CASE("the other filters and localizations give the bits of one rank too") {
  Communicator world = Communicator::world();
  Problem problem = sphere_problem({12, 90});
  problem.types[1].excluded = 0b001;
  Localization localization{sphere_domain(), 0.6, 2, Vertical::level};
  localization.most_neighbours = 20;
  localization.excludes_variables = true;
  Localization grouped = localization;
  grouped.groups = 3;
  for (SerialSettings settings : std::vector<SerialSettings>{
           {nullptr, localization},
           {nullptr, {sphere_domain()}},
           {rule_from("method: rank_histogram"), localization},
           {rule_from("method: perturbed_obs, sort_increments: true"), grouped}}) {
    const Values alone = flattened(analyse(problem, settings));
    settings.batch = SerialSettings::to_neighbours;
    CHECK(same_bits(flattened(analyse(problem, settings, world)), alone));
    settings.batch = 7;
    settings.simd = Simd::scalar;
    CHECK(same_bits(flattened(analyse(problem, settings, world)), alone));
  }
}

TEST_CASE("two groups of ranks each run their own analysis, on their own communicator") {
  const Communicator world = Communicator::world();
  const bool is_odd = world.rank() % 2 == 1;
  std::optional<Communicator> odd = world.subset(is_odd);
  std::optional<Communicator> even = world.subset(!is_odd);
  const Problem problem = is_odd ? ring_problem(90, {7, 60}) : sphere_problem({6, 50});
  const SerialSettings settings{is_odd ? rule_from("method: eakf") : nullptr,
                                {problem.space.domain(), 0.3}};
  CHECK(same_bits(flattened(analyse(problem, settings, is_odd ? *odd : *even)),
                  flattened(analyse(problem, settings))));
}

namespace {

/// Sets no increments, and throws at one observation.
class Idle final : public IncrementRule {
 public:
  explicit Idle(std::size_t fatal) : fatal_(fatal) {}
  void increments(const ScalarPrior& /*prior*/, const ScalarObservation& observation,
                  std::span<double> /*increments*/) const override {
    if (observation.index == fatal_) throw std::domain_error("not this one");
  }

 private:
  std::size_t fatal_;
};

}  // namespace

TEST_CASE("a rule that sets nothing changes nothing, and one that throws stops all ranks") {
  Communicator world = Communicator::world();
  const Problem problem = ring_problem(200, {5, 60});
  for (const Implementation implementation :
       {Implementation::low_latency, Implementation::high_latency}) {
    SerialSettings settings{std::make_shared<Idle>(60), {.half_width = 0.02}, implementation, 1};
    CHECK(same_bits(flattened(analyse(problem, settings, world)), flattened(problem.prior)));
    settings.rule = std::make_shared<Idle>(41);
    CHECK(error_of([&] { analyse(problem, settings, world); }) ==
          "the increment rule failed on observation 42 of the analysis at 0s: not this one");
  }
}
