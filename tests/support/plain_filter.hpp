#pragma once

#include <optional>

#include "tests/support/problem.hpp"

// The serial filter as the papers write it, with no thought for speed. It shares no arithmetic with
// the product's analysis.

namespace volley {

double plain_gaspari_cohn(double rho);
double plain_taper(const Location& a, const Location& b, const Localization& localization);

struct PlainFilter {
  Localization localization;
  std::optional<std::uint64_t> perturbation_seed{};  ///< Without one it is the EAKF.
  bool recompute_priors = false;                     ///< The sequential algorithm.

  [[nodiscard]] Members operator()(const Problem& problem) const;
};

}  // namespace volley
