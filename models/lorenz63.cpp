#include "core/grids/ring_grid.hpp"
#include "models/model_kind.hpp"
#include "models/runge_kutta.hpp"

namespace volley {
namespace {

/// Lorenz (1963). As in DART, x, y and z are one variable, at 0, 1/3 and 2/3 of a ring.
class Lorenz63 final : public Model {
 public:
  explicit Lorenz63(const Section& keys)
      : Model(StateSpace({{"state", std::make_shared<RingGrid>(3)}}),
              keys.positive_duration("time_step")),
        sigma_(keys.number("sigma")),
        rho_(keys.number("rho")),
        beta_(keys.number("beta")),
        dt_(keys.positive("dt")),
        order_(keys.index("order", {"2", "4"}) == 0 ? 2 : 4) {}

  void step(std::span<double> state, Time /*time*/) const override {
    runge_kutta_step(state, dt_, order_, [&](auto x, auto dxdt) { tendency(x, dxdt); });
  }

  void initialise(std::span<double> state, const Random& random) const override {
    random.normal(0, state);
    state[2] += rho_ - 1;
  }

  [[nodiscard]] std::unique_ptr<Propagator> linearise(std::span<const double> state,
                                                      Time /*time*/) const override {
    return runge_kutta_tangent(
        state, dt_, [this](auto x, auto dxdt) { tendency(x, dxdt); },
        [this](auto x, auto p, auto dpdt) {
          dpdt[0] = sigma_ * (p[1] - p[0]);
          dpdt[1] = p[0] * (rho_ - x[2]) - x[0] * p[2] - p[1];
          dpdt[2] = p[0] * x[1] + x[0] * p[1] - beta_ * p[2];
        },
        order_);
  }

 private:
  void tendency(std::span<const double> x, std::span<double> dxdt) const {
    dxdt[0] = sigma_ * (x[1] - x[0]);
    dxdt[1] = x[0] * (rho_ - x[2]) - x[1];
    dxdt[2] = x[0] * x[1] - beta_ * x[2];
  }

  double sigma_;
  double rho_;
  double beta_;
  double dt_;
  int order_;
};

}  // namespace

ModelKind lorenz63_model() {
  return {
      "lorenz63",
      "The three variables of Lorenz (1963).",
      {{"sigma", "10.0", "The Prandtl number σ."},
       {"rho", "28.0", "The Rayleigh number ρ."},
       {"beta", "2.6666666666666665", "The geometric factor β."},
       {"dt", "0.01", "The Runge-Kutta step, in the equations' own time."},
       {"order", "4",
        "The order of that step: 4, or 2 for Heun's method, which is DART's default."},
       {"time_step", "1h", "The time that one step of `dt` stands for."}},
      [](const Section& keys, const ModelContext&) { return std::make_shared<Lorenz63>(keys); }};
}

}  // namespace volley
