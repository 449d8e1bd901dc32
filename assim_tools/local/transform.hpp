#pragma once

#include <span>
#include <vector>

#include "assim_tools/local/gram_kernel.hpp"
#include "core/numerics/inverse_root.hpp"

namespace volley {

/// The change that the local observations make to an element: its anomalies times a matrix.
class Transform {
 public:
  /// The members of one element, `stride` apart.
  struct Element {
    double* values;
    std::size_t stride;
  };

  Transform(std::size_t members, const ScaledObservations& observations, Simd simd);

  /// Up to so many observations, `find_from_few` is the quicker.
  [[nodiscard]] std::size_t few() const { return members_ / 2; }

  // There are three ways to find the same matrix. The first two square the anomalies, and return
  // false if that would lose too many digits.

  /// In ensemble space, from the sums at one of the kernel's places.
  bool find_from_sums(const GramKernel& gram, std::size_t place);
  /// In observation space.
  bool find_from_few(std::span<const WeightedRow> local);
  /// For a nearly perfect observation or a wild member.
  void find_one_by_one(std::span<const WeightedRow> local);

  void apply(std::span<const Element> elements);

  /// The floating-point operations so far in products of matrices, outside the iteration.
  [[nodiscard]] double flops() const { return flops_; }

 private:
  [[nodiscard]] double freedom() const { return static_cast<double>(members_ - 1); }
  void apply_together(std::span<const Element> elements);

  std::size_t members_;
  std::size_t length_;  ///< Of a padded row.
  const ScaledObservations& observations_;
  MatrixProduct multiply_;
  InverseRoot inverse_root_;
  /// The matrix is `left_` times `right_`, with so many terms. At 0 it is `right_` alone.
  std::size_t terms_ = 0;
  Buffer left_;
  Buffer right_;
  Buffer sums_;
  Buffer work_;
  double flops_ = 0;
};

}  // namespace volley
