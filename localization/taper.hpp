#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "core/numerics/gaspari_cohn.hpp"

namespace volley {

/// The weight of an observation, as a function of its distance r in half-widths. It is 1 at r = 0,
/// and 0 from r = 2 on. The default is that of Gaspari and Cohn (1999).
struct Taper {
  std::string name = "gaspari_cohn";  ///< The value of `localization.taper`.
  /// Turns a block of distances into their weights. It is empty for the default, which the kernels
  /// have in vector lanes.
  std::function<void(std::span<double>)> weigh{};

  /// Whether the weights among any points form a positive definite matrix.
  [[nodiscard]] bool is_positive_definite() const { return !weigh; }

  [[nodiscard]] double operator()(double r) const {
    if (!weigh) return gaspari_cohn(r);
    weigh({&r, 1});
    return r;
  }
};

/// The taper that is `weight(r)` below r = 2. A point that lies at 2 but for round-off gets 0, so
/// that all the points of a regular grid are treated alike.
template <typename Weight>
Taper taper_from(std::string name, Weight weight) {
  return {std::move(name), [weight](std::span<double> distances) {
            for (double& r : distances) r = r < 2 - 1e-9 ? weight(r) : 0;
          }};
}

/// The taper that is linear between the weights which one call gives for some distances. Throws
/// unless they are from 0 to 1.
Taper tabulated_taper(
    std::string name,
    const std::function<std::vector<double>(std::span<const double>)>& weights_at);

/// Those that `localization.taper` can name, with the default first.
std::vector<Taper> built_in_tapers();

}  // namespace volley
