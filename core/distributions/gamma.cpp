#include "core/distributions/gamma.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/elementary.hpp"
#include "core/numerics/quantiles.hpp"

namespace volley {
namespace {

/// Beyond this shape the cube root is normal to about 1e-7 (Wilson and Hilferty 1931), and the sums
/// are long.
constexpr double largest_exact_shape = 1e6;

/// Abramowitz and Stegun (1964), 6.5.29, without its leading factor.
double lower_series(double shape, double x) {
  double sum = 1 / shape;
  for (double term = sum; term > 1e-17 * sum;) sum += term *= x / ++shape;
  return sum;
}

/// Abramowitz and Stegun (1964), 6.5.31, contracted, by Lentz's method.
double upper_fraction(double shape, double x) {
  double b = x + 1 - shape;
  double c = 1e300;
  double d = 1 / b;
  double value = d;
  for (double n = 1, factor = 0; std::abs(factor - 1) > 4e-16; ++n) {
    const double a = n * (shape - n);
    b += 2;
    d = 1 / (a * d + b);
    c = b + a / c;
    value *= factor = c * d;
  }
  return value;
}

}  // namespace

Gamma::Gamma(double shape, double scale)
    : shape_(shape), scale_(scale), log_gamma_(math::lgamma(shape)) {}

double Gamma::log_weight(double x) const { return shape_ * math::log(x) - x - log_gamma_; }

double Gamma::standard_probit(double x) const {
  if (x <= 0) return probit_of(0);
  if (shape_ > largest_exact_shape)
    return (math::pow(x / shape_, 1.0 / 3) - 1 + 1 / (9 * shape_)) * 3 * std::sqrt(shape_);
  const double weight = math::exp(log_weight(x));
  if (x < shape_ + 1) return probit_of(weight * lower_series(shape_, x));
  return -probit_of(std::max(weight * upper_fraction(shape_, x), 1e-15));
}

double Gamma::probit_at(double value) const { return standard_probit(value / scale_); }

bool Gamma::is_narrow() const { return shape_ > largest_exact_shape; }

// With t the cube root of value / mean, t^3 - 1 = (t - 1)(t^2 + t + 1).
double Gamma::probit_at_relative(double anomaly) const {
  const double t = math::pow(1 + anomaly, 1.0 / 3);
  return (anomaly / (t * t + t + 1) + 1 / (9 * shape_)) * 3 * std::sqrt(shape_);
}

double Gamma::relative_anomaly_at(double probit) const {
  const double excess = probit / (3 * std::sqrt(shape_)) - 1 / (9 * shape_);
  const double t = 1 + excess;
  return excess * (t * t + t + 1);
}

// Newton's method in the logarithm, in which the probit is nearly straight. It starts from the cube
// root's approximation, or from the series' first term, which never gives too much.
double Gamma::value_at(double probit) const {
  probit = std::clamp(probit, -37.0, 7.9);
  const double root = 1 - 1 / (9 * shape_) + probit / (3 * std::sqrt(shape_));
  double x = shape_ * root * root * root;
  if (shape_ > largest_exact_shape) return scale_ * x;
  x = std::max(x,
               math::exp((math::log(normal_probability(probit) * shape_) + log_gamma_) / shape_));
  for (int step = 0; step < 100 && x > 0; ++step) {
    const double found = standard_probit(x);
    const double slope =
        math::exp(log_weight(x) + found * found / 2) * std::sqrt(2 * std::numbers::pi);
    const double change = found == probit ? 0 : std::clamp((probit - found) / slope, -1.0, 1.0);
    x *= math::exp(change);
    if (!(std::abs(change) > 1e-9)) break;
  }
  return scale_ * x;
}

}  // namespace volley
