#include "core/grids/ring_grid.hpp"
#include "core/keys/quantities.hpp"
#include "core/process/memory.hpp"
#include "models/model_kind.hpp"
#include "models/runge_kutta.hpp"

namespace volley {
namespace {

/// The weighted sums round each point of a ring.
std::vector<double> smoothed(std::span<const double> x, std::span<const double> weights) {
  const auto radius = static_cast<std::ptrdiff_t>(weights.size() / 2);
  std::vector<double> wrapped(x.end() - radius, x.end());
  wrapped.insert(wrapped.end(), x.begin(), x.end());
  wrapped.insert(wrapped.end(), x.begin(), x.begin() + radius);
  std::vector<double> sums(x.size());
  for (std::size_t i = 0; i < weights.size(); ++i) {
    for (std::size_t n = 0; n < x.size(); ++n) sums[n] += weights[i] * wrapped[n + i];
  }
  return sums;
}

/// Model III of Lorenz (2005): one variable Z, which is a smooth part X plus a small, quick Y.
class Lorenz2005 final : public Model {
 public:
  explicit Lorenz2005(const Section& keys)
      : Model(StateSpace({{"state", std::make_shared<RingGrid>(
                                        affordable_count(keys, "size", 4, bytes_for_an_element))}}),
              keys.positive_duration("time_step")),
        k_(keys.count("wave_scale", 1)),
        b_(keys.number("amplitude_ratio")),
        c_(keys.number("coupling")),
        forcing_(keys.number("forcing")),
        dt_(keys.positive("dt")) {
    const std::size_t radius = keys.count("smoothing", 1);
    if (k_ > space().size() / 4)
      throw keys.error("wave_scale", "it may be at most a quarter of the size");
    if (radius > space().size() / 2)
      throw keys.error("smoothing", "it may be at most half of the size");
    mean_.assign(k_ / 2 * 2 + 1, 1 / static_cast<double>(k_));
    if (k_ % 2 == 0) mean_.front() = mean_.back() /= 2;
    // These weights leave a parabola as it is.
    const auto r = static_cast<double>(radius);
    const double alpha = (3 * r * r + 3) / (2 * r * r * r + 4 * r);
    const double beta = (2 * r * r + 1) / (r * r * r * r + 2 * r * r);
    for (std::size_t i = 0; i <= 2 * radius; ++i)
      filter_.push_back(alpha - beta * std::abs(static_cast<double>(i) - r));
    filter_.front() = filter_.back() /= 2;
  }

  void step(std::span<double> state, Time /*time*/) const override {
    runge_kutta_step(state, dt_, [&](auto z, auto dzdt) { tendency(z, dzdt); });
  }

  void initialise(std::span<double> state, const Random& random) const override {
    random.normal(0, state);
    std::ranges::transform(smoothed(state, mean_), state.begin(),
                           [&](double noise) { return forcing_ / 2 + noise; });
  }

 private:
  void tendency(std::span<const double> z, std::span<double> dzdt) const {
    const std::size_t size = z.size();
    const auto behind = [size](std::size_t n, std::size_t by) {
      return n >= by ? n - by : n + size - by;
    };
    const auto ahead = [&](std::size_t n, std::size_t by) { return behind(n, size - by); };
    const std::vector<double> x = smoothed(z, filter_);
    const std::vector<double> w = smoothed(x, mean_);
    std::vector<double> products(size);
    for (std::size_t n = 0; n < size; ++n) products[n] = w[behind(n, k_)] * x[ahead(n, k_)];
    products = smoothed(products, mean_);
    const auto y = [&](std::size_t n) { return z[n] - x[n]; };
    for (std::size_t n = 0; n < size; ++n) {
      const double waves = products[n] - w[behind(n, 2 * k_)] * w[behind(n, k_)];
      const double ripples = y(behind(n, 1)) * (y(ahead(n, 1)) - y(behind(n, 2)));
      const double mixed = y(behind(n, 1)) * x[ahead(n, 1)] - y(behind(n, 2)) * x[behind(n, 1)];
      dzdt[n] = waves + b_ * b_ * ripples + c_ * mixed - x[n] - b_ * y(n) + forcing_;
    }
  }

  std::size_t k_;
  double b_;
  double c_;
  double forcing_;
  double dt_;
  std::vector<double> mean_;
  std::vector<double> filter_;
};

}  // namespace

ModelKind lorenz2005_model() {
  return {
      "lorenz2005",
      "Model III of Lorenz (2005), which has long waves and ripples in one variable.",
      {{"size", "960", "The number of variables."},
       {"wave_scale", "32", "The number of points K over which the long waves are advected."},
       {"smoothing", "12",
        "The radius I of the filter that finds the long waves. 1 gives model II."},
       {"amplitude_ratio", "10.0", "How many times smaller and faster the ripples are, b."},
       {"coupling", "2.5", "The coupling c."},
       {"forcing", "15.0", "The forcing F."},
       {"dt", "0.002", "The Runge-Kutta step, in the equations' own time."},
       {"time_step", "144s", "The time that one step of `dt` stands for."}},
      [](const Section& keys, const ModelContext&) { return std::make_shared<Lorenz2005>(keys); }};
}

}  // namespace volley
