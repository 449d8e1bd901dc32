// Ranks: up to 4.
#include "core/grids/ring_grid.hpp"
#include "diagnostics/boundary_jump.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

/// Runs `volley compare`, and gives the columns of its table.
class Comparison {
 public:
  explicit Comparison(const std::string& arguments, int ranks = 1)
      : outcome_(here_.volley("compare --output out " + arguments, ranks)) {
    REQUIRE_MESSAGE(here_.has("out/comparison.csv"), outcome_.err);
  }
  Values operator[](const std::string& name) const {
    return here_.column("out/comparison.csv", name);
  }
  [[nodiscard]] const Outcome& outcome() const { return outcome_; }

 private:
  Workspace here_;
  Outcome outcome_;
};

std::string ring(int cycles) {
  return fmt::format("{} --set 'cycles={{count: {}, burn_in: {}}}' --set ensemble.members=20 ",
                     source("experiments/lorenz96_localized.yaml"), cycles, cycles / 10);
}

const char* const algorithms =
    " --vary 'filter={subsets: 1},{subsets: 4},{implementation: sequential}'";

}  // namespace

TEST_CASE("with linear operators and no localization, all three algorithms agree") {
  const Comparison comparison(
      ring(1) +
          "--set localization=null --set "
          "'observations.networks.0={kind: random_positions, count: 60, error_variance: 1}'" +
          algorithms,
      3);
  for (const std::size_t row : {1U, 2U}) {
    CHECK(comparison["difference"][row] < 1e-10);
    CHECK(comparison["difference"][row] > 0);
    CHECK(comparison["messages"][row] > comparison["messages"][0]);
  }
}

TEST_CASE("with a nonlinear operator they differ, with similar skill") {
  const Comparison comparison(ring(1500) +
                              "--set 'observations.networks.0={kind: grid, operator: power, "
                              "exponent: 2, error_variance: 64}'" +
                              algorithms);
  for (const std::size_t row : {1U, 2U}) {
    CHECK(comparison["difference"][row] > 1e-4);
    CHECK(comparison["state RMSE"][row] == near(comparison["state RMSE"][0], 0.1));
  }
  CHECK(comparison["state RMSE"][0] < 0.5);
}

TEST_CASE("on 4 ranks high latency is nearly as accurate as low latency") {
  const Comparison comparison(
      ring(500) +
          "--set model.size=160 --set localization.half_width=0.03 --vary 'filter={batch: 4},"
          "{implementation: high_latency},{implementation: high_latency, local_operators: true}'",
      4);
  for (const std::size_t row : {1U, 2U}) {
    CHECK(comparison["difference"][row] > 1e-6);
    CHECK(comparison["state RMSE"][row] == near(comparison["state RMSE"][0], 0.1));
    CHECK(comparison["boundary jump"][row] == near(comparison["boundary jump"][0], 0.3));
    CHECK(comparison["messages"][row] < comparison["messages"][0]);
  }
  CHECK(comparison["difference"][1] != comparison["difference"][2]);
}

TEST_CASE("the boundary jump measures a step between regions") {
  const StateSpace space({{"x", std::make_shared<RingGrid>(5)}});
  Communicator alone = Communicator::alone();
  const std::vector<std::size_t> regions{0, 0, 0, 1, 1};
  BoundaryJump jump(space, Distribution::blocks(space.size(), alone),
                    [&](std::size_t i) { return regions[i]; });
  jump.add({{Values(5, 1), {}}, {{0, 1, 2, 6, 7}, {}}, {}, {}});
  CHECK(jump.ratio() == 4);
}

TEST_CASE("a batch of 1 sends a message for each observation, and a slow network is marked") {
  const Comparison comparison(
      ring(2) + "--set model.size=1000 --set parallel.added_latency=1us --vary filter.batch=auto,1",
      2);
  CHECK(comparison["messages"][1] - comparison["messages"][0] == near(2000, 0.01));
  CHECK(comparison["difference"][1] == 0);
  CHECK(comparison.outcome().out == Has{"emulated network"});
}

TEST_CASE("a varied model is the ensemble's, and a varied truth is pointed out") {
  const Comparison forcing(ring(200) + "--vary model.forcing=5,8");
  CHECK(forcing.outcome().err.find("first setting") == std::string::npos);
  CHECK(forcing["state RMSE"][0] > 2 * forcing["state RMSE"][1]);
  CHECK(Comparison(ring(2) + "--vary seed=1,2").outcome().err == Has{"not the first setting's"});
}

TEST_CASE("a setting that fails is marked, and the others still run") {
  const Comparison comparison(
      ring(20) + "--set 'vary={ensemble.spread: [1, 1e6, 2]}' --set filter.method=none");
  CHECK(comparison.outcome().status == 1);
  CHECK(comparison.outcome().err == Has{"ensemble.spread=1e6: cycle"});
  CHECK(std::isnan(comparison["state RMSE"][1]));
  CHECK(comparison["state RMSE"][2] > 0);
}
