#pragma once

#include <span>

#include "core/numerics/product_kernel.hpp"
#include "core/parallel/ensemble.hpp"

namespace volley {

/// What a local analysis does at a place. An element gains its anomalies times `left` times
/// `right`, which have `terms` columns and rows. With no terms, it gains its anomalies times
/// `right` alone. All rows are padded to whole vectors.
struct WeightChange {
  Buffer left;
  Buffer right;
  std::size_t terms = 0;

  /// A copy that is no larger than it need be.
  [[nodiscard]] WeightChange compact(std::size_t members) const;
};

Buffer zeroed(std::size_t size);

/// A few elements whose members are changed together.
class ElementBatch {
 public:
  static constexpr std::size_t most = 48;

  ElementBatch(std::size_t members, Simd simd);

  /// Takes their anomalies. They must last until `finish`.
  void start(std::span<const Element> elements);
  /// Adds to each element its share of a change. With no `shares`, it is their whole and only one.
  void add(const WeightChange& change, std::span<const double> shares = {});
  void finish();

  double flops = 0;

 private:
  std::size_t members_;
  std::size_t length_;  ///< Of a padded row.
  MatrixProduct multiply_;
  std::span<const Element> elements_;
  Buffer anomalies_;
  Buffer projected_;
  Buffer product_;
  Buffer gains_;
};

}  // namespace volley
