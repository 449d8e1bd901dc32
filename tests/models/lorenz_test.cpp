

#include "tests/support/workspace.hpp"
using namespace volley;

namespace {

Values after_steps(const Model& model, Values state, int steps) {
  for (int step = 0; step < steps; ++step) model.step(state, Time(0));
  return state;
}

}  // namespace

TEST_CASE("Lorenz-96 has the tendency of its equation, at any size") {
  for (const std::size_t n : {4U, 5U, 40U, 5003U}) {
    const Values x = normal_draws(n, n);
    const Values next = after_steps(
        *model_from(fmt::format("name: lorenz96, size: {}, forcing: 6, dt: 1e-7", n)), x, 1);
    Values error;
    for (std::size_t i = 0; i < n; ++i) {
      const double expected = (x[(i + 1) % n] - x[(i + n - 2) % n]) * x[(i + n - 1) % n] - x[i] + 6;
      error.push_back((next[i] - x[i]) / 1e-7 - expected);
    }
    CHECK(largest_difference(error, Values(n)) < 1e-4);
  }
}

TEST_CASE("the time step is of fourth order") {
  const Values start = normal_draws(12, 1);
  const auto solution = [&](int steps) {
    return after_steps(*model_from(fmt::format("name: lorenz96, size: 12, dt: {}", 0.2 / steps)),
                       start, steps);
  };
  const Values exact = solution(1024);
  CHECK(largest_difference(solution(16), exact) / largest_difference(solution(32), exact) ==
        near(16, 0.1));
}

TEST_CASE("Lorenz-96 has its published climate") {
  // Lorenz and Emanuel (1998): a mean of 2.3 and a standard deviation of 3.6.
  const auto model = model_from("name: lorenz96");
  Values state(40);
  model->initialise(state, Random(1, Purpose::truth));
  state = after_steps(*model, state, 500);
  Values seen;
  for (int sample = 0; sample < 2000; ++sample) {
    state = after_steps(*model, state, 5);
    seen.insert(seen.end(), state.begin(), state.end());
  }
  CHECK(mean_of(seen) == near(2.3, 0.04));
  CHECK(std::sqrt(variance_of(seen)) == near(3.6, 0.03));
}

TEST_CASE("Lorenz-63 rests at its fixed point, and decays along its axis at the rate beta") {
  const auto model = model_from("name: lorenz63");
  const Values fixed{std::sqrt(72.0), std::sqrt(72.0), 27};
  CHECK(largest_difference(after_steps(*model, fixed, 100), fixed) < 1e-12);
  CHECK(after_steps(*model, {0, 0, 1}, 100)[2] == near(std::exp(-8.0 / 3), 1e-7));
  CHECK(after_steps(*model_from("name: lorenz63, dt: 1e-8"), {1, 3, 0}, 1)[0] - 1 ==
        near(20e-8, 1e-5));
}
