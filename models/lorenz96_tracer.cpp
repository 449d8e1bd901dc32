#include <cmath>

#include "core/elementary.hpp"
#include "core/grids/ring_grid.hpp"
#include "core/keys/quantities.hpp"
#include "core/process/memory.hpp"
#include "models/lorenz96.hpp"
#include "models/model_kind.hpp"
#include "models/runge_kutta.hpp"

namespace volley {
namespace {

/// The variables have the names that they have in DART's files.
StateSpace tracer_space(const Section& keys) {
  const auto ring =
      std::make_shared<RingGrid>(affordable_count(keys, "size", 4, 3 * bytes_for_an_element));
  return StateSpace({{"state_variable", ring}, {"tracer_concentration", ring}, {"source", ring}});
}

/// Lorenz-96 as a wind that carries a tracer from its sources (Anderson et al. 2024).
class Lorenz96Tracer final : public Model {
 public:
  explicit Lorenz96Tracer(const Section& keys)
      : Model(tracer_space(keys), keys.positive_duration("time_step")),
        size_(space().size() / 3),
        forcing_(keys.number("forcing")),
        dt_(keys.positive("dt")),
        wind_offset_(keys.number("wind_offset")),
        wind_scale_(keys.number("wind_scale")),
        diffusion_(keys.non_negative("diffusion")),
        survival_(math::exp(-keys.non_negative("decay") * dt_)),
        sink_(keys.non_negative("sink")),
        source_(keys.non_negative("source")) {}

  void step(std::span<double> state, Time /*time*/) const override {
    const std::span<double> wind = state.first(size_);
    const std::span<double> tracer = state.subspan(size_, size_);
    const std::span<const double> sources = state.last(size_);
    std::vector<double> carried(size_);
    for (std::size_t i = 0; i < size_; ++i)
      carried[i] =
          value_at(tracer, static_cast<double>(i) - dt_ * wind_scale_ * (wind_offset_ + wind[i]));
    for (std::size_t i = 0; i < size_; ++i) {
      const double curvature =
          carried[(i + size_ - 1) % size_] + carried[(i + 1) % size_] - 2 * carried[i];
      const double gained = carried[i] + dt_ * (diffusion_ * curvature + sources[i]);
      tracer[i] = std::max(survival_ * gained - dt_ * sink_, 0.0);
    }
    runge_kutta_step(wind, dt_, [&](auto x, auto dxdt) { lorenz96_tendency(x, forcing_, dxdt); });
  }

  void initialise(std::span<double> state, const Random& random) const override {
    std::fill(state.begin(), state.end(), 0.0);
    random.normal(0, state.first(size_));
    for (double& x : state.first(size_)) x += forcing_;
    state[2 * size_] = source_;
  }

 private:
  /// Linearly, at a position that is counted in points round the ring.
  [[nodiscard]] double value_at(std::span<const double> field, double position) const {
    if (!(std::abs(position) < 1e15)) return missing;
    const double below = std::floor(position);
    const auto size = static_cast<std::int64_t>(size_);
    const auto i =
        static_cast<std::size_t>((static_cast<std::int64_t>(below) % size + size) % size);
    return field[i] + (position - below) * (field[(i + 1) % size_] - field[i]);
  }

  std::size_t size_;
  double forcing_;
  double dt_;
  double wind_offset_;
  double wind_scale_;
  double diffusion_;
  double survival_;  ///< The share of the tracer that a step's decay leaves.
  double sink_;
  double source_;
};

}  // namespace

ModelKind lorenz96_tracer_model() {
  return {"lorenz96_tracer",
          "Lorenz-96 as a wind that carries a tracer (Anderson et al. 2024).",
          {{"size", "40", "The number of points, which must be at least 4."},
           {"forcing", "8.0", "The forcing F."},
           {"dt", "0.05", "The Runge-Kutta step, in the equations' own time."},
           {"time_step", "1h", "The time that one step of `dt` stands for."},
           {"wind_offset", "0", "What is added to the Lorenz-96 variable before it is scaled."},
           {"wind_scale", "5", "The wind for each unit of that sum, in points per unit of time."},
           {"diffusion", "0", "The tracer's diffusion, in squared points per unit of time."},
           {"decay", "0.25", "The rate of its exponential decay."},
           {"sink", "0.1", "A further loss per unit of time, which ends when none is left."},
           {"source", "5", "The source at the first point of a new state, per unit of time."}},
          [](const Section& keys, const ModelContext&) {
            return std::make_shared<Lorenz96Tracer>(keys);
          }};
}

}  // namespace volley
