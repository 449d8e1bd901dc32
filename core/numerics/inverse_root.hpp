#pragma once

#include "core/buffer.hpp"
#include "core/numerics/precision.hpp"
#include "core/numerics/product_kernel.hpp"

namespace volley {

/// The symmetric inverse root of I + A, for a positive semidefinite A, by the scaled Newton-Schulz
/// iteration (Higham 1997; Chen and Chow 2014). It takes only products of matrices, and is
/// several times as fast as an eigensystem. The error is about the round-off in the norm of A.
class InverseRoot {
 public:
  /// Of matrices with up to so many rows. If floats are allowed, they serve wherever the norm of A
  /// is small enough for them to keep four digits.
  InverseRoot(std::size_t largest, Simd simd, Precision allowed = Precision::doubles);

  /// The rows of `a` and of the result are padded with zeros to `stride`, the next multiple of
  /// eight. The result is valid until the next call.
  const double* operator()(const double* a, std::size_t size, std::size_t stride);

 private:
  MatrixProduct multiply_;
  MatrixProductOf<float> multiply_floats_;
  Precision allowed_;
  Buffer storage_;
};

}  // namespace volley
