#pragma once

namespace volley {

/// A gamma distribution. Its quantiles are given as probits, which keep their digits in both tails.
class Gamma {
 public:
  Gamma(double shape, double scale);
  /// The one that has these moments.
  static Gamma with(double mean, double variance) {
    return {mean * mean / variance, variance / mean};
  }

  [[nodiscard]] double shape() const { return shape_; }
  [[nodiscard]] double scale() const { return scale_; }

  [[nodiscard]] double probit_at(double value) const;
  [[nodiscard]] double value_at(double probit) const;

  /// Whether its deviation is under a thousandth of its mean.
  [[nodiscard]] bool is_narrow() const;
  /// For a narrow distribution, these give a value as value / mean - 1, which keeps its digits.
  [[nodiscard]] double probit_at_relative(double anomaly) const;
  [[nodiscard]] double relative_anomaly_at(double probit) const;

 private:
  /// The logarithm of x times the density at x, for a scale of 1.
  [[nodiscard]] double log_weight(double x) const;
  [[nodiscard]] double standard_probit(double x) const;

  double shape_;
  double scale_;
  double log_gamma_;
};

}  // namespace volley
