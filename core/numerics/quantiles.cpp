#include "core/numerics/quantiles.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>

#include "core/elementary.hpp"

namespace volley {
namespace {

/// The probability that |t| < sqrt(freedom) tan(angle): Abramowitz and Stegun (1964), 26.7.3-4.
double student_probability(double angle, std::size_t freedom) {
  const double cosine = math::cos(angle);
  const bool is_odd = freedom % 2 == 1;
  double sum = 0;
  double term = is_odd ? cosine : 1;
  for (std::size_t power = freedom % 2; power + 2 <= freedom; power += 2) {
    sum += term;
    term *= cosine * cosine * static_cast<double>(power + 1) / static_cast<double>(power + 2);
  }
  return is_odd ? (angle + math::sin(angle) * sum) * 2 / std::numbers::pi : math::sin(angle) * sum;
}

double probability_by_erfc(double x) { return math::erfc(-x / std::numbers::sqrt2) / 2; }

/// Taylor series of the normal distribution function, which are several times as fast as erfc.
class NormalSeries {
 public:
  static constexpr double reach = 4;

  // The n-th derivative of the density is the density times a Hermite polynomial of -x.
  NormalSeries() {
    for (std::size_t i = 0; i < series_.size(); ++i) {
      const double x = centre(i);
      double derivative = math::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi);
      double before = 0;
      double factorial = 1;
      series_[i][0] = probability_by_erfc(x);
      for (std::size_t n = 1; n < terms; ++n) {
        series_[i][n] = derivative / (factorial *= static_cast<double>(n));
        before = std::exchange(derivative, -x * derivative - static_cast<double>(n - 1) * before);
      }
    }
  }

  double operator()(double x) const {
    const auto i = static_cast<std::size_t>(static_cast<int>((x + reach) * per_unit));
    const double step = x - centre(i);
    double sum = 0;
    for (std::size_t n = terms; n-- > 0;) sum = sum * step + series_[i][n];
    return sum;
  }

 private:
  static constexpr std::size_t per_unit = 32;
  static constexpr std::size_t terms = 9;
  static double centre(std::size_t i) { return (static_cast<int>(i) + 0.5) / per_unit - reach; }

  std::array<std::array<double, terms>, 2 * static_cast<std::size_t>(reach) * per_unit + 1>
      series_{};
};

}  // namespace

double normal_probability(double x) {
  static const NormalSeries series;
  return std::abs(x) < NormalSeries::reach ? series(x) : probability_by_erfc(x);
}

double probit_of(double probability) {
  return normal_quantile(std::clamp(probability, std::numeric_limits<double>::min(), 1 - 1e-15));
}

double cut_off_normal(double mean, double deviation, double probit, double lowest, double highest) {
  // Probabilities keep their digits only in the lower tail.
  if (mean < lowest) return -cut_off_normal(-mean, deviation, -probit, -highest, -lowest);
  if (deviation == 0) return std::clamp(mean, lowest, highest);
  const double below = normal_probability((lowest - mean) / deviation);
  const double within = normal_probability((highest - mean) / deviation) - below;
  return std::clamp(mean + deviation * probit_of(below + within * normal_probability(probit)),
                    lowest, highest);
}

double normal_quantile(double probability) {
  if (probability > 0.5) return -normal_quantile(1 - probability);
  // Abramowitz and Stegun (1964), 26.2.23, is within 5e-4. Each of Halley's steps cubes the error.
  const double t = std::sqrt(-2 * math::quick_log(probability));
  double x = (2.515517 + t * (0.802853 + t * 0.010328)) /
                 (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
             t;
  for (int step = 0; step < 2; ++step) {
    const double density = math::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi);
    const double excess = (normal_probability(x) - probability) / density;
    x -= excess / (1 + x * excess / 2);
  }
  return x;
}

double student_margin(double probability, std::size_t degrees_of_freedom) {
  double angle = 0;
  double step = std::numbers::pi / 4;
  for (int bit = 0; bit < 56; ++bit, step /= 2) {
    if (student_probability(angle + step, degrees_of_freedom) < probability) angle += step;
  }
  return std::sqrt(static_cast<double>(degrees_of_freedom)) * math::sin(angle) / math::cos(angle);
}

std::vector<std::size_t> rank_order(std::span<const double> values) {
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return std::pair(values[i], i); });
  return order;
}

}  // namespace volley
