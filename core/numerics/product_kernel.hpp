#pragma once

#include <cstddef>

#include "core/numerics/simd.hpp"

namespace volley {

/// A matrix, row after row, in storage that something else owns.
template <typename T>
struct Strided {
  T* values;
  std::size_t row_stride;
};

/// Multiplies small matrices. Each entry sums its terms in order, so that neither the vector width
/// nor the other rows and columns change a bit of it, as they would in a BLAS.
class MatrixProduct {
 public:
  struct Shape {
    std::size_t rows;
    std::size_t terms;
    std::size_t columns;
  };

  explicit MatrixProduct(Simd simd);
  /// Makes a multiplier that adds to `product`: each entry's sum starts from its stored value.
  static MatrixProduct adding(Simd simd);

  /// The rows of `right` and `product` must be padded to a multiple of eight.
  void operator()(const Shape& shape, const Strided<const double>& left,
                  const Strided<const double>& right, const Strided<double>& product) const {
    function_(shape, left, right, product);
  }

 private:
  void (*function_)(const Shape&, const Strided<const double>&, const Strided<const double>&,
                    const Strided<double>&);
};

}  // namespace volley
