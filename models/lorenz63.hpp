#pragma once

#include "core/ring_grid.hpp"
#include "models/model.hpp"
#include "models/runge_kutta.hpp"

namespace volley {

/// Lorenz (1963). As in DART, x, y and z are one variable, at 0, 1/3 and 2/3 of a ring.
class Lorenz63 final : public Model {
 public:
  struct Parameters {
    double sigma = 10;
    double rho = 28;
    double beta = 8.0 / 3;
    double dt = 0.01;
    Duration time_step = std::chrono::hours(1);  ///< The time that one step of dt stands for.
  };

  explicit Lorenz63(const Parameters& p)
      : Model(StateSpace({{"state", std::make_shared<RingGrid>(3)}}), p.time_step), p_(p) {}

  void step(std::span<double> state, Time /*time*/) const override {
    runge_kutta_step(state, p_.dt, [&](auto x, auto dxdt) { tendency(x, dxdt); });
  }

  void initialise(std::span<double> state, const Random& random) const override {
    random.normal(0, state);
    state[2] += p_.rho - 1;
  }

  [[nodiscard]] std::unique_ptr<Propagator> linearise(std::span<const double> state,
                                                      Time /*time*/) const override {
    return runge_kutta_tangent(
        state, p_.dt, [this](auto x, auto dxdt) { tendency(x, dxdt); },
        [this](auto x, auto p, auto dpdt) {
          dpdt[0] = p_.sigma * (p[1] - p[0]);
          dpdt[1] = p[0] * (p_.rho - x[2]) - x[0] * p[2] - p[1];
          dpdt[2] = p[0] * x[1] + x[0] * p[1] - p_.beta * p[2];
        });
  }

 private:
  void tendency(std::span<const double> x, std::span<double> dxdt) const {
    dxdt[0] = p_.sigma * (x[1] - x[0]);
    dxdt[1] = x[0] * (p_.rho - x[2]) - x[1];
    dxdt[2] = x[0] * x[1] - p_.beta * x[2];
  }

  Parameters p_;
};

}  // namespace volley
