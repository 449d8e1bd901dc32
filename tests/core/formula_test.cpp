#include "core/numerics/formula.hpp"

#include "core/numerics/seawater.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

TEST_CASE("a formula takes its operands by rows, in the order in which they first appear") {
  const Formula formula("z >= 0 ? pow(z, 2) / a + sinh(a) : max(a, z) * pi");
  CHECK(formula.operands() == Names{"z", "a"});
  Values results(3);
  formula.evaluate(Values{3, -1, missing, 2, -0.5, 1}, results);
  CHECK(largest_difference(results, Values{4.5 + std::sinh(2), -std::numbers::pi / 2, missing}) <
        1e-14);
}

TEST_CASE("a formula that is not plain arithmetic is refused with the reason") {
  CHECK(error_of([] { Formula("x ^ 2"); }) == Has{"pow(x, y)"});
  CHECK(error_of([] { Formula("x = 2 ? 1 : 0"); }) == Has{"=="});
  CHECK(error_of([] { Formula("1,5 * x"); }) == Has{"comma"});
  CHECK(error_of([] { Formula("tan(x)"); }) == Has{"not understood"});
  CHECK(error_of([] { Formula("(x"); }) == Has{"not understood"});
}

TEST_CASE("seawater has the check value of Fofonoff and Millard (1983)") {
  CHECK(std::abs(in_situ_temperature(36.89073, 40, 10000) - 40) < 1e-4);
  CHECK(in_situ_temperature(12, 35, 0) == 12);
  CHECK(std::isnan(in_situ_temperature(285, 35, 100)));
  // Their check of depth is 9712.653 m at 10,000 dbar, in a standard ocean at 30 degrees.
  CHECK(sea_pressure(9712.653) == near(10000, 1e-3));
}
