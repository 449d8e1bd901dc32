#pragma once

#include <vector>

#include "core/numerics/simd.hpp"
#include "psas/segments.hpp"

namespace volley {

/// The correlations C between two segments, and the vectors that they act on.
struct BlockProduct {
  const Segment& rows;
  const Segment& columns;
  const double* on_rows;
  const double* on_columns;
  double* to_rows;     ///< C times `on_columns` is added to it.
  double* to_columns;  ///< C^T times `on_rows` is added to it.
};

/// The same bits come from stored and from recomputed correlations, on any instruction set.
class BlockKernel {
 public:
  /// A `plain` one is a scalar loop, to measure the other against. It stores nothing.
  BlockKernel(Simd simd, bool plain) : simd_(resolve(simd)), plain_(plain) {}

  [[nodiscard]] bool can_store() const { return !plain_; }
  /// Fills `values`, stored [row][column lane], but for stretches of zeros that are never read.
  void store(const Segment& rows, const Segment& columns, double* values) const;
  /// `stored` may be null.
  void multiply(const BlockProduct& product, const double* stored) const;

 private:
  Simd simd_;
  bool plain_;
  mutable std::vector<double> factors_;  ///< Scratch.
};

}  // namespace volley
