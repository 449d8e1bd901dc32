// The update of adaptive inflation in vector lanes. Highway includes this file once for each
// instruction set. docs/methods.md has the formulas.
#if defined(VOLLEY_ADAPTIVE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef VOLLEY_ADAPTIVE_INL
#undef VOLLEY_ADAPTIVE_INL
#else
#define VOLLEY_ADAPTIVE_INL
#endif

#include <array>

#include "core/numerics/lanes-inl.hpp"
#include "inflation/adaptive.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {

/// Each step goes through all `Width` vectors before the next starts, since its divisions and roots
/// are slow to finish but can overlap.
template <std::size_t Width>
class InflationUpdate {
 public:
  using Vectors = std::array<Vec, Width>;

  /// `factors` and `applied` are the two rows of AdaptiveInflation::lanes_of.
  InflationUpdate(const AdaptiveSettings& settings, std::size_t members, double* factors,
                  const double* applied)
      : settings_(settings),
        is_gamma_(settings.is_gamma),
        sampling_(is_gamma_ ? 1 / static_cast<double>(members) : 0),
        factors_(factors),
        applied_(applied) {}

  /// `coefficients` are the tapered regressions on the observation, and `squares` the sums of the
  /// lanes' squared anomalies.
  HWY_INLINE void operator()(const Vectors& coefficients, const Vectors& squares,
                             const InnovationStatistics& statistics) const {
    Vectors gamma;  // The taper times the absolute correlation.
    for (std::size_t v = 0; v < Width; ++v) {
      gamma[v] = hn::IfThenElseZero(
          squares[v] > splat(0),
          hn::Abs(coefficients[v]) * hn::Sqrt(splat(statistics.squares) / squares[v]));
    }
    Vectors slopes;
    for (std::size_t v = 0; v < Width; ++v) slopes[v] = slope(v, gamma[v], statistics);
    const Vectors steps = is_gamma_ ? gamma_steps(slopes) : gaussian_steps(slopes);
    for (std::size_t v = 0; v < Width; ++v) {
      const Vec moved =
          hn::Min(hn::Max(factor(v) + steps[v], splat(settings_.lowest)), splat(settings_.highest));
      store(hn::IfThenElse(gamma[v] > splat(0), moved, factor(v)), factors_ + v * vec_lanes);
    }
  }

 private:
  [[nodiscard]] HWY_INLINE Vec factor(std::size_t v) const {
    return load(factors_ + v * vec_lanes);
  }

  /// g, the derivative of the log-likelihood by the factor.
  [[nodiscard]] HWY_INLINE Vec slope(std::size_t v, Vec gamma,
                                     const InnovationStatistics& statistics) const {
    const Vec root = hn::Sqrt(factor(v));
    const Vec f = fma(gamma, root - splat(1), splat(1));
    const Vec d = fma(gamma, load(applied_ + v * vec_lanes), splat(1));
    const Vec growth = hn::IfThenElse(f * f < splat(sampling_), f * f, f * f - splat(sampling_));
    const Vec theta = fma(growth, splat(statistics.prior_variance),
                          splat(statistics.error_variance) * d * d);  // theta^2 d^2
    return splat(statistics.prior_variance / 2) * gamma * f *
           (splat(statistics.innovation_squared) * d * d - theta) / (root * theta * theta);
  }

  [[nodiscard]] HWY_INLINE Vectors gaussian_steps(Vectors g) const {
    for (Vec& value : g) {
      const Vec scaled = value * splat(2 * settings_.deviation);
      value = scaled * splat(settings_.deviation) /
              (splat(1) + hn::Sqrt(fma(scaled, scaled, splat(1))));
    }
    return g;
  }

  [[nodiscard]] HWY_INLINE Vectors gamma_steps(Vectors g) const {
    // With r = (factor / deviation)^2, b - 2 is the root above 1 of x^2 (x - 1) = r (x + 2)^2. The
    // first guess is within 17% for any r, and each of Halley's steps cubes the error.
    Vectors r;
    Vectors x;
    for (std::size_t v = 0; v < Width; ++v) {
      r[v] = factor(v) * factor(v) * splat(1 / (settings_.deviation * settings_.deviation));
      x[v] = splat(1) + r[v] + splat(4) * r[v] / (r[v] + splat(2));
    }
    for (int step = 0; step < 3; ++step) {
      for (std::size_t v = 0; v < Width; ++v) {
        const Vec p = splat(-1) - r[v];
        const Vec q = splat(-4) * r[v];
        const Vec value = fma(fma(x[v] + p, x[v], q), x[v], q);
        const Vec half_second = fma(splat(3), x[v], p);
        const Vec first = fma(half_second + p, x[v], q);
        x[v] = x[v] - value * first / (first * first - value * half_second);
      }
    }
    for (std::size_t v = 0; v < Width; ++v) {
      const Vec pull = splat(2) * g[v] * factor(v);
      const Vec linear = x[v] + splat(2) - pull;
      const Vec root = hn::Sqrt(fma(pull * pull, x[v] + splat(1), linear * linear));
      g[v] = pull * factor(v) / (linear + hn::CopySign(root, linear));
    }
    return g;
  }

  const AdaptiveSettings& settings_;
  bool is_gamma_;
  double sampling_;
  double* factors_;
  const double* applied_;
};

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
