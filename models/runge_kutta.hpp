#pragma once

#include <span>

#include "core/buffer.hpp"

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

}  // namespace volley
