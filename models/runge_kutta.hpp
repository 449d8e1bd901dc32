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

/// The exact tangent linear of that step: the same step of x and a perturbation p together.
/// `tangent(x, p, dpdt)` fills `dpdt`.
template <typename Tendency, typename Tangent>
std::unique_ptr<Propagator> runge_kutta_tangent(std::span<const double> x, double dt,
                                                Tendency tendency, Tangent tangent) {
  const std::size_t n = x.size();
  return one_at_a_time(n, [=, start = std::vector(x.begin(), x.end())](std::span<double> p) {
    std::vector<double> both = start;
    both.insert(both.end(), p.begin(), p.end());
    runge_kutta_step(both, dt, [&](std::span<const double> now, std::span<double> rate) {
      tendency(now.first(n), rate.first(n));
      tangent(now.first(n), now.last(n), rate.last(n));
    });
    std::copy_n(&both[n], n, p.begin());
  });
}

}  // namespace volley
