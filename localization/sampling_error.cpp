#include "localization/sampling_error.hpp"

#include <cmath>

#include "core/elementary.hpp"

namespace volley {
namespace {

/// A point of the trapezoidal rule in t, for x = sinh(t). It suits a peak with long tails.
struct SinhNode {
  double x;
  double weight;
};

std::vector<SinhNode> sinh_nodes(int first, int last, double step) {
  std::vector<SinhNode> nodes;
  for (int i = first; i <= last; ++i) {
    const double up = math::exp((i + 0.5) * step);
    nodes.push_back({(up - 1 / up) / 2, up + 1 / up});
  }
  return nodes;
}

/// The integrals of 1, c, B and B^2, where c is the true correlation and B is c times the ratio of
/// the two sample deviations, exp(tau).
///
/// With n = N - 1, the density of c, tau and the sample correlation r is proportional to
/// (1 - c^2)^(n/2) (1 - r^2)^((n-3)/2) (cosh tau - c r)^-n (Fisher 1915). It is taken in
/// c = tanh(zeta), and in s, where cosh tau = 1 + (1 - c r) s^2 / n.
class CorrelationMoments {
 public:
  explicit CorrelationMoments(std::size_t members)
      : n_(static_cast<double>(members - 1)),
        zetas_(sinh_nodes(-20, 19, 0.2)),
        ratios_(sinh_nodes(0, 59, 0.25)) {
    for (SinhNode& s : ratios_) s.weight *= math::pow(1 + s.x * s.x / n_, -n_);
  }

  void add(double r, std::array<double, 4>& sums) const {
    const double centre = math::log((1 + r) / (1 - r)) / 2;
    for (const SinhNode& zeta : zetas_) {
      const double c = math::tanh(centre + zeta.x / std::sqrt(n_));
      const double gap = 1 - c * r;
      const double density = zeta.weight * math::exp((n_ / 2 + 1) * math::log(1 - c * c) +
                                                     (n_ - 3) / 2 * math::log(1 - r * r) -
                                                     (n_ - 0.5) * math::log(gap));
      for (const SinhNode& s : ratios_) {
        const double cosh = 1 + gap * s.x * s.x / n_;
        const double mass = density * s.weight / std::sqrt(1 + cosh);
        sums[0] += mass;
        sums[1] += mass * c;
        sums[2] += mass * c * cosh;
        sums[3] += mass * c * c * (2 * cosh * cosh - 1);
      }
    }
  }

 private:
  double n_;
  std::vector<SinhNode> zetas_;
  std::vector<SinhNode> ratios_;
};

}  // namespace

SamplingErrorTable::SamplingErrorTable(std::span<const double> expected,
                                       std::span<const double> alpha) {
  // The values at every half bin, with E = r and A = 1 at both ends.
  const auto knot = [](std::span<const double> values, std::size_t k, double first) {
    if (k == 0 || k >= 2 * bins) return k == 0 ? first : 1;
    return (values[(k - 1) / 2] + values[k / 2]) / 2;
  };
  auto& [doubles, floats] = pieces_;
  for (std::size_t k = 0; k <= 2 * bins; ++k) {
    doubles.push_back({knot(expected, k, -1), knot(expected, k + 1, -1) - knot(expected, k, -1),
                       knot(alpha, k, 1), knot(alpha, k + 1, 1) - knot(alpha, k, 1)});
  }
  for (const auto& [e, e_change, a, a_change] : doubles) {
    floats.push_back({static_cast<float>(e), static_cast<float>(e_change), static_cast<float>(a),
                      static_cast<float>(a_change)});
  }
}

SamplingErrorTable SamplingErrorTable::for_members(std::size_t members) {
  constexpr int samples = 4;
  const CorrelationMoments moments(members);
  std::vector<double> expected(bins);
  std::vector<double> alpha(bins);
  for (std::size_t bin = 0; bin < bins / 2; ++bin) {
    std::array<double, 4> sums{};
    for (int i = 0; i < samples; ++i)
      moments.add((static_cast<double>(bin) + (i + 0.5) / samples) * 2 / bins, sums);
    const double squared_mean = math::square(sums[2] / sums[0]);
    const double variance = sums[3] / sums[0] - squared_mean;
    const std::size_t up = bins / 2 + bin;
    const std::size_t down = bins / 2 - 1 - bin;
    expected[down] = -(expected[up] = sums[1] / sums[0]);
    alpha[down] = alpha[up] =
        squared_mean / (squared_mean + (1 + 1 / static_cast<double>(members)) * variance);
  }
  return {expected, alpha};
}

}  // namespace volley
