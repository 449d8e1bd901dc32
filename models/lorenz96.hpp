#pragma once

#include <span>

namespace volley {

/// Lorenz (1996): dx[i]/dt = (x[i+1] - x[i-2]) x[i-1] - x[i] + F, on a ring.
inline void lorenz96_tendency(std::span<const double> x, double forcing, std::span<double> dxdt) {
  const std::size_t n = x.size();
  const auto set = [&](std::size_t two_back, std::size_t back, std::size_t i, std::size_t ahead) {
    dxdt[i] = (x[ahead] - x[two_back]) * x[back] - x[i] + forcing;
  };
  set(n - 2, n - 1, 0, 1);
  set(n - 1, 0, 1, 2);
  for (std::size_t i = 2; i < n - 1; ++i) set(i - 2, i - 1, i, i + 1);
  set(n - 3, n - 2, n - 1, 0);
}

}  // namespace volley
