#include "core/random.hpp"

#include "tests/support/checks.hpp"

using namespace volley;
using namespace std::chrono_literals;

TEST_CASE("normal draws have the moments of a standard normal") {
  const Values draws = normal_draws(200000, 1);
  CHECK(std::abs(mean_of(draws)) < 0.01);
  CHECK(variance_of(draws) == near(1, 0.01));
  double fourth = 0;
  for (const double draw : draws) fourth += std::pow(draw, 4) / 200000;
  CHECK(fourth == near(3, 0.03));
}

TEST_CASE("a draw depends on each part of its key, and on nothing else") {
  const auto first = [](const Random& random, std::uint64_t item, std::size_t length) {
    Values values(length);
    random.normal(item, values);
    return values[0];
  };
  const double base = first({1, Purpose::truth, 5s}, 3, 1);
  CHECK(first({1, Purpose::truth, 5s}, 3, 9) == base);
  CHECK(first({2, Purpose::truth, 5s}, 3, 1) != base);
  CHECK(first({1, Purpose::ensemble, 5s}, 3, 1) != base);
  CHECK(first({1, Purpose::truth, 6s}, 3, 1) != base);
  CHECK(first({1, Purpose::truth, 5s}, 4, 1) != base);
}
