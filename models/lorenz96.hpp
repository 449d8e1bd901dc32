#pragma once

#include "core/ring_grid.hpp"
#include "models/model.hpp"
#include "models/runge_kutta.hpp"

namespace volley {

/// Lorenz (1996): dx[i]/dt = (x[i+1] - x[i-2]) x[i-1] - x[i] + F, on a ring.
class Lorenz96 final : public Model {
 public:
  struct Parameters {
    std::size_t size = 40;  ///< At least 4.
    double forcing = 8;
    double dt = 0.05;
    Duration time_step = std::chrono::hours(1);  ///< The time that one step of dt stands for.
  };

  explicit Lorenz96(const Parameters& p)
      : Model(StateSpace({{"state", std::make_shared<RingGrid>(p.size)}}), p.time_step), p_(p) {}

  void step(std::span<double> state, Time /*time*/) const override {
    runge_kutta_step(state, p_.dt, [&](auto x, auto dxdt) { tendency(x, dxdt); });
  }

  void initialise(std::span<double> state, const Random& random) const override {
    random.normal(0, state);
    for (double& x : state) x += p_.forcing;
  }

  [[nodiscard]] std::unique_ptr<Propagator> linearise(std::span<const double> state,
                                                      Time /*time*/) const override {
    return runge_kutta_tangent(
        state, p_.dt, [this](auto x, auto dxdt) { tendency(x, dxdt); }, tangent);
  }

 private:
  static void tangent(std::span<const double> x, std::span<const double> p,
                      std::span<double> dpdt) {
    for (std::size_t i = 0, n = x.size(); i < n; ++i) {
      const std::size_t two_back = (i + n - 2) % n;
      const std::size_t back = (i + n - 1) % n;
      const std::size_t ahead = (i + 1) % n;
      dpdt[i] = (p[ahead] - p[two_back]) * x[back] + (x[ahead] - x[two_back]) * p[back] - p[i];
    }
  }

  void tendency(std::span<const double> x, std::span<double> dxdt) const {
    const std::size_t n = x.size();
    const double forcing = p_.forcing;
    const auto set = [&](std::size_t two_back, std::size_t back, std::size_t i, std::size_t ahead) {
      dxdt[i] = (x[ahead] - x[two_back]) * x[back] - x[i] + forcing;
    };
    set(n - 2, n - 1, 0, 1);
    set(n - 1, 0, 1, 2);
    for (std::size_t i = 2; i < n - 1; ++i) set(i - 2, i - 1, i, i + 1);
    set(n - 3, n - 2, n - 1, 0);
  }

  Parameters p_;
};

}  // namespace volley
