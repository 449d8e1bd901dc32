#include "observations/networks/error_shape.hpp"

#include <numbers>

#include "core/elementary.hpp"

namespace volley {
namespace {

/// It keeps the draw's quantile.
double laplace_from(double normal, const Random& /*random*/, std::uint64_t /*item*/) {
  constexpr double root = std::numbers::sqrt2;
  return std::copysign(math::log(math::erfc(std::abs(normal) / root)), normal) / root;
}

ErrorShape student_t(std::size_t freedom) {
  return [freedom](double normal, const Random& random, std::uint64_t item) {
    std::vector<double> others(freedom);
    random.normal(item, others);
    double squares = 0;
    for (const double one : others) squares += one * one;
    return normal * std::sqrt(static_cast<double>(freedom - 2) / squares);
  };
}

ErrorShape log_normal(double sigma) {
  return [sigma](double normal, const Random&, std::uint64_t) {
    return math::expm1(sigma * (normal - sigma / 2)) / std::sqrt(math::expm1(sigma * sigma));
  };
}

}  // namespace

Keys error_shape_keys() {
  return {{"error_distribution", "gaussian",
           "The shape of the errors: `gaussian`, `laplace`, `student_t` or `log_normal`. Each is "
           "added to the truth, with a mean of 0 and the `error_variance`. The filter is not told "
           "of it."},
          {"degrees_of_freedom", "5", "Those of `student_t`, a whole number from 3 to 100."},
          {"log_sd", "1",
           "The standard deviation of the logarithm in `log_normal`, from 0.001 to 3. A larger one "
           "is more skewed."}};
}

ErrorShape read_error_shape(const Section& network) {
  network.unused_because("without error_distribution: student_t", "degrees_of_freedom");
  network.unused_because("without error_distribution: log_normal", "log_sd");
  if (!network.has("error_distribution")) return {};
  const std::size_t kind =
      network.index("error_distribution", {"gaussian", "laplace", "student_t", "log_normal"});
  if (kind == 0) return {};
  if (network.has("bounds")) throw network.error("bounds", "only Gaussian errors can be cut off");
  if (network.has("error_correlation"))
    throw network.error("error_correlation", "only Gaussian errors can be correlated");
  if (kind == 1) return laplace_from;
  if (kind == 2) {
    const std::size_t freedom = network.count("degrees_of_freedom", 3);
    if (freedom > 100) throw network.mismatch("degrees_of_freedom", "a number from 3 to 100");
    return student_t(freedom);
  }
  const double sigma = network.positive("log_sd");
  if (sigma < 0.001 || sigma > 3) throw network.mismatch("log_sd", "a number from 0.001 to 3");
  return log_normal(sigma);
}

}  // namespace volley
