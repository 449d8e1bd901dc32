#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <numbers>

#include "core/elementary.hpp"
#include "core/numerics/fourier/fourier.hpp"
#include "core/numerics/quantiles.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

TEST_CASE("the elementary functions agree with the C library's to round-off") {
  for (const double x : normal_draws(200, 1)) {
    const double positive = std::abs(x);
    const Values ours{math::sin(x),
                      math::cos(x),
                      math::asin(x / 5),
                      math::atan2(x, -1),
                      math::exp(x),
                      math::expm1(x),
                      math::log(positive),
                      math::pow(positive, x),
                      math::tanh(x),
                      math::erf(x),
                      math::erfc(x),
                      math::hypot(x, 2),
                      math::quick_sincos(x).sin,
                      math::quick_sincos(x).cos,
                      math::quick_log(positive)};
    const Values theirs{std::sin(x),  std::cos(x),   std::asin(x / 5),   std::atan2(x, -1),
                        std::exp(x),  std::expm1(x), std::log(positive), std::pow(positive, x),
                        std::tanh(x), std::erf(x),   std::erfc(x),       std::hypot(x, 2),
                        std::sin(x),  std::cos(x),   std::log(positive)};
    for (std::size_t f = 0; f < ours.size(); ++f) CHECK(ours[f] == near(theirs[f], 1e-15));
  }
}

TEST_CASE("the quantiles agree with Boost's") {
  for (const double p : {1e-300, 1e-20, 1e-5, 0.02, 0.3, 0.49, 0.9, 0.999}) {
    CHECK(normal_quantile(p) == near(quantile(boost::math::normal(), p), 1e-13));
  }
  for (const std::size_t freedom : {1U, 2U, 3U, 4U, 9U, 100U, 9999U}) {
    CHECK(student_margin(0.95, freedom) ==
          near(quantile(boost::math::students_t(static_cast<double>(freedom)), 0.975), 1e-10));
  }
}

TEST_CASE("a Fourier transform of any length is the plain sum, and can be undone") {
  for (const std::size_t length : {1U, 2U, 3U, 8U, 36U, 61U, 64U, 67U, 128U, 202U, 210U}) {
    for (const std::size_t rows : {1U, 2U, 19U}) {
      CAPTURE(length);
      const RealFourier fourier(length, rows);
      const Values values = normal_draws(length * rows, length);
      std::vector<Complex> found(rows * fourier.waves());
      fourier.forward(values.data(), found.data());
      double worst = 0;
      for (std::size_t i = 0; i < found.size(); ++i) {
        Complex sum = 0;
        for (std::size_t j = 0; j < length; ++j) {
          const double turns =
              static_cast<double>(i % fourier.waves() * j % length) / static_cast<double>(length);
          sum += values[i / fourier.waves() * length + j] *
                 std::polar(1.0, -2 * std::numbers::pi * turns);
        }
        worst = std::max(worst, std::abs(found[i] - sum));
      }
      CHECK(worst < 2e-13);
      Values again(values.size());
      fourier.backward(found.data(), again.data());
      for (double& value : again) value /= static_cast<double>(length);
      CHECK(largest_difference(again, values) < 1e-14);
    }
  }
}
