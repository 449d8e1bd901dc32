#pragma once

#include <Eigen/Core>
#include <optional>

#include "tests/support/problem.hpp"

// The serial filter as the papers write it, with no thought for speed. It shares no arithmetic with
// the product's analysis.

namespace volley {

double plain_gaspari_cohn(double rho);
double plain_taper(const Location& a, const Location& b, const Localization& localization);

/// The weight of observation `k` at a place, for the variable of that number.
double plain_weight(const Problem& problem, std::size_t k, const Location& where,
                    std::size_t variable, Localization localization);

/// The factor on a place's prior variance, from Y^T R^-1 Y and Y^T R^-1 d there.
using PlainInflation = std::function<double(const Eigen::MatrixXd&, const Eigen::VectorXd&)>;

/// The LETKF of Hunt et al. (2007), section 2.3, for each element on its own.
Members plain_letkf(const Problem& problem, const Localization& localization,
                    const PlainInflation& inflation = {});

struct PlainFilter {
  Localization localization;
  std::optional<std::uint64_t> perturbation_seed{};  ///< Without one it is the EAKF.
  bool recompute_priors = false;                     ///< The sequential algorithm.

  [[nodiscard]] Members operator()(const Problem& problem) const;
};

}  // namespace volley
