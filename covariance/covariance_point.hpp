#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/grids/geometry.hpp"

namespace volley {

/// A place at which a background error is wanted. The errors of one family are correlated, and
/// those of different families are not.
struct CovariancePoint {
  /// The correlation is GC(vertical gap) times:
  enum class Kind : std::uint8_t {
    scalar,    ///< GC(chord).
    modes,     ///< That times the dot product of the features, which are unit vectors.
    gradients  ///< That of the `Gradients` that the features hold.
  };

  Point point;   ///< In half-widths.
  double level;  ///< In vertical half-widths.
  std::size_t family;
  double deviation = 1;
  Kind kind = Kind::scalar;
  std::vector<double> features{};

  /// Takes the features from an error's value in each of some independent modes, and the deviation
  /// from their sum of squares.
  void take_modes(std::vector<double> values);
};

/// An error that is made of three independent random fields, each with the correlation GC(chord):
/// a weight on the value of the first, and then a vector on the gradient of each. Any covariance
/// that is built so is positive semidefinite, wherever the points are.
using Gradients = std::array<double, 10>;
/// The variance of such a field's slope in any one direction, for each half-width.
inline constexpr double slope_variance = 10.0 / 3;

/// `gap` is a's position less b's. The features of b lie `stride` apart.
double correlation_of_gradients(const Point& gap, const double* a, const double* b,
                                std::size_t stride = 1);

double correlation_between(const CovariancePoint& a, const CovariancePoint& b);

}  // namespace volley
