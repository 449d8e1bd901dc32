#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/distributions/gamma.hpp"
#include "core/distributions/marginal.hpp"
#include "core/distributions/rank_histogram.hpp"

namespace volley {

/// The transform that takes a distribution, fitted to some members, to the standard normal one
/// (Anderson 2023). For a log-normal one it is just the logarithm.
class Probit {
 public:
  explicit Probit(std::size_t members);

  /// Moves the members onto any bound that they are beyond, and fits the marginal to them. Returns
  /// false if they are then all equal, or are not all numbers. There is then no transform.
  bool fit(const Marginal& marginal, std::span<double> members);

  // These change the values in place.
  void forward(std::span<double> values) const;
  void backward(std::span<double> probits) const;

 private:
  Marginal marginal_;
  RankHistogram histogram_;
  std::optional<Gamma> gamma_;
  std::vector<double> of_half_ranks_;  ///< The probits that members themselves can have.
};

}  // namespace volley
