#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "core/buffer.hpp"
#include "models/propagator.hpp"

namespace volley {

/// One classical fourth-order Runge-Kutta step. `tendency(x, dxdt)` fills `dxdt`.
template <typename Tendency>
void runge_kutta_step(std::span<double> x, double dt, Tendency tendency) {
  const std::size_t n = x.size();
  Buffer scratch(3 * n);
  const std::span<double> slope(scratch.data(), n);
  const std::span<double> trial(scratch.data() + n, n);
  const std::span<double> sum(scratch.data() + 2 * n, n);

  tendency(x, sum);
  for (std::size_t i = 0; i < n; ++i) trial[i] = x[i] + dt / 2 * sum[i];
  for (const double reach : {dt / 2, dt}) {
    tendency(trial, slope);
    for (std::size_t i = 0; i < n; ++i) {
      sum[i] += 2 * slope[i];
      trial[i] = x[i] + reach * slope[i];
    }
  }
  tendency(trial, slope);
  for (std::size_t i = 0; i < n; ++i) x[i] += dt / 6 * (sum[i] + slope[i]);
}

/// One step of Heun's second-order method.
template <typename Tendency>
void heun_step(std::span<double> x, double dt, Tendency tendency) {
  std::vector<double> slope(x.size());
  std::vector<double> trial(x.begin(), x.end());
  for (int stage = 0; stage < 2; ++stage) {
    tendency(std::span<const double>(trial), std::span(slope));
    for (std::size_t i = 0; i < x.size(); ++i) trial[i] += dt * slope[i];
  }
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = (x[i] + trial[i]) / 2;
}

/// The order is 2 or 4.
template <typename Tendency>
void runge_kutta_step(std::span<double> x, double dt, int order, Tendency tendency) {
  order == 2 ? heun_step(x, dt, tendency) : runge_kutta_step(x, dt, tendency);
}

/// The exact tangent linear of such a step: the same step of x and a perturbation p together.
/// `tangent(x, p, dpdt)` fills `dpdt`.
template <typename Tendency, typename Tangent>
std::unique_ptr<Propagator> runge_kutta_tangent(std::span<const double> x, double dt,
                                                Tendency tendency, Tangent tangent, int order = 4) {
  const std::size_t n = x.size();
  return one_at_a_time(n, [=, start = std::vector(x.begin(), x.end())](std::span<double> p) {
    std::vector<double> both = start;
    both.insert(both.end(), p.begin(), p.end());
    runge_kutta_step(both, dt, order, [&](std::span<const double> now, std::span<double> rate) {
      tendency(now.first(n), rate.first(n));
      tangent(now.first(n), now.last(n), rate.last(n));
    });
    std::copy_n(&both[n], n, p.begin());
  });
}

}  // namespace volley
