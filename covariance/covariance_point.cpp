#include "covariance/covariance_point.hpp"

#include <numeric>

#include "core/numerics/gaspari_cohn.hpp"

namespace volley {
namespace {

/// Of the Gaspari-Cohn function C: S = C' / r, and S' / r.
std::array<double, 2> gaspari_cohn_slopes(double r) {
  if (r <= 1)
    return {-slope_variance + r * (1.875 + r * (2 - 1.25 * r)),
            r > 1e-100 ? 1.875 / r + 4 - 3.75 * r : 0};
  const double x = 1 / r;
  return {slope_variance + r * (1.875 + r * (r * (5.0 / 12) - 2)) + x * (x * x * (2.0 / 3) - 5),
          1.25 * r - 4 + x * (1.875 + x * x * (5 - 2 * x * x))};
}

}  // namespace

void CovariancePoint::take_modes(std::vector<double> values) {
  kind = Kind::modes;
  deviation = std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
  for (double& value : values) value = deviation > 0 ? value / deviation : 0;
  features = std::move(values);
}

double correlation_of_gradients(const Point& gap, const double* a, const double* b,
                                std::size_t stride) {
  const double square = gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2];
  if (square >= 4) return 0;
  const double r = std::sqrt(square);
  const auto [slope, bend] = gaspari_cohn_slopes(r);
  double sum = a[0] * b[0] * gaspari_cohn(r);
  for (std::size_t first = 1; first < Gradients().size(); first += 3) {
    double a_along = 0;
    double b_along = 0;
    double both = 0;
    for (std::size_t c = 0; c < 3; ++c) {
      a_along += a[first + c] * gap[c];
      b_along += b[(first + c) * stride] * gap[c];
      both += a[first + c] * b[(first + c) * stride];
    }
    if (first == 1) sum += slope * (b[0] * a_along - a[0] * b_along);
    sum -= slope * both + bend * (a_along * b_along);
  }
  return sum;
}

double correlation_between(const CovariancePoint& a, const CovariancePoint& b) {
  if (a.family != b.family) return 0;
  double across = a.kind == CovariancePoint::Kind::gradients
                      ? correlation_of_gradients({a.point[0] - b.point[0], a.point[1] - b.point[1],
                                                  a.point[2] - b.point[2]},
                                                 a.features.data(), b.features.data())
                      : gaspari_cohn(chord(a.point, b.point));
  if (across == 0) return 0;
  if (a.kind == CovariancePoint::Kind::modes)
    across *= std::inner_product(a.features.begin(), a.features.end(), b.features.begin(), 0.0);
  return across * gaspari_cohn(std::abs(a.level - b.level));
}

}  // namespace volley
