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

/// Each stage goes through all `Width` vectors before the next starts, since its divisions and
/// roots are slow to finish but can overlap. They set the pace, so there are as few as may be.
template <std::size_t Width>
class InflationUpdate {
 public:
  using Vectors = std::array<Vec, Width>;

  /// `factors` and `applied` are the two rows of AdaptiveInflation::lanes_of.
  InflationUpdate(const AdaptiveSettings& settings, std::size_t members, double* factors,
                  const double* applied)
      : settings_(settings),
        sampling_(settings.is_gamma ? 1 / static_cast<double>(members) : 0),
        precision_(1 / (settings.deviation * settings.deviation)),
        factors_(factors),
        applied_(applied) {}

  /// `coefficients` are the tapered regressions on the observation, and `squares` the sums of the
  /// lanes' squared anomalies.
  HWY_INLINE void operator()(const Vectors& coefficients, const Vectors& squares,
                             InnovationStatistics statistics) const {
    Vectors gamma;  // The taper times the absolute correlation.
    Vectors roots;
    VOLLEY_IN_STEP for (std::size_t v = 0; v < Width; ++v) {
      gamma[v] = hn::IfThenElseZero(
          squares[v] > splat(0),
          hn::Abs(coefficients[v]) * hn::Sqrt(splat(statistics.squares) / squares[v]));
      roots[v] = hn::Sqrt(factor(v));
    }
    const double unit = 1 / (statistics.prior_variance + statistics.error_variance);
    statistics = {0, unit * statistics.innovation_squared, unit * statistics.prior_variance,
                  unit * statistics.error_variance};
    std::array<Pull, Width> pulls;
    VOLLEY_IN_STEP for (std::size_t v = 0; v < Width; ++v) pulls[v] =
        pull(gamma[v], roots[v], load(applied_ + v * vec_lanes), statistics);
    const Vectors steps = settings_.is_gamma ? gamma_steps(pulls) : gaussian_steps(pulls);
    for (std::size_t v = 0; v < Width; ++v) {
      const Vec moved =
          hn::Min(hn::Max(factor(v) + steps[v], splat(settings_.lowest)), splat(settings_.highest));
      store(hn::IfThenElse(gamma[v] > splat(0), moved, factor(v)), factors_ + v * vec_lanes);
    }
  }

 private:
  /// Twice the factor times g, the derivative of the log-likelihood by the factor.
  struct Pull {
    Vec numerator;
    Vec denominator;
  };

  [[nodiscard]] HWY_INLINE Vec factor(std::size_t v) const {
    return load(factors_ + v * vec_lanes);
  }

  [[nodiscard]] HWY_INLINE Pull pull(Vec gamma, Vec root, Vec applied,
                                     const InnovationStatistics& statistics) const {
    const Vec f = fma(gamma, root - splat(1), splat(1));
    const Vec d = fma(gamma, applied, splat(1));
    const Vec growth = hn::IfThenElse(f * f < splat(sampling_), f * f, f * f - splat(sampling_));
    const Vec theta = fma(growth, splat(statistics.prior_variance),
                          splat(statistics.error_variance) * (d * d));  // theta^2 d^2
    return {splat(statistics.prior_variance) * gamma * f * root *
                (splat(statistics.innovation_squared) * (d * d) - theta),
            theta * theta};
  }

  [[nodiscard]] HWY_INLINE Vectors gaussian_steps(const std::array<Pull, Width>& pulls) const {
    Vectors steps;
    VOLLEY_IN_STEP for (std::size_t v = 0; v < Width; ++v) {
      const Vec scaled = pulls[v].numerator * splat(settings_.deviation);
      const Vec one = pulls[v].denominator * factor(v);
      steps[v] =
          scaled * splat(settings_.deviation) / (one + hn::Sqrt(fma(scaled, scaled, one * one)));
    }
    return steps;
  }

  [[nodiscard]] HWY_INLINE Vectors gamma_steps(const std::array<Pull, Width>& pulls) const {
    // With r = (factor / deviation)^2, b - 2 is the root above 1 of x^2 (x - 1) = r (x + 2)^2. The
    // first guess is within 17% for any r, and each of Halley's steps cubes the error. If r is at
    // least 1, two leave less than 1e-11.
    const int halley_steps = settings_.lowest >= settings_.deviation ? 2 : 3;
    Vectors r;
    Vectors x;
    VOLLEY_IN_STEP for (std::size_t v = 0; v < Width; ++v) {
      r[v] = factor(v) * factor(v) * splat(precision_);
      x[v] = splat(1) + r[v] + splat(4) * r[v] / (r[v] + splat(2));
    }
    for (int step = 0; step < halley_steps; ++step) {
      VOLLEY_IN_STEP for (std::size_t v = 0; v < Width; ++v) {
        const Vec p = splat(-1) - r[v];
        const Vec q = splat(-4) * r[v];
        const Vec value = fma(fma(x[v] + p, x[v], q), x[v], q);
        const Vec half_second = fma(splat(3), x[v], p);
        const Vec first = fma(half_second + p, x[v], q);
        x[v] = x[v] - value * first / (first * first - value * half_second);
      }
    }
    VOLLEY_IN_STEP for (std::size_t v = 0; v < Width; ++v) {
      const Vec pull = pulls[v].numerator;
      const Vec linear = (x[v] + splat(2)) * pulls[v].denominator - pull;
      const Vec root = hn::Sqrt(fma(pull * pull, x[v] + splat(1), linear * linear));
      x[v] = pull * factor(v) / (linear + hn::CopySign(root, linear));
    }
    return x;
  }

  AdaptiveSettings settings_;
  double sampling_;
  double precision_;
  double* factors_;
  const double* applied_;
};

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
