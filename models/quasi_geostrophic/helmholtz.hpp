#pragma once

#include "core/buffer.hpp"
#include "core/numerics/product_kernel.hpp"

namespace volley {

/// Solves (Laplacian - F) psi = q to round-off, in five-point differences on the unit square, with
/// psi = 0 on its walls. A sine transform along x leaves a tridiagonal system along y for each wave
/// (Hockney 1965).
class Helmholtz {
 public:
  /// `size` points lie along each side, walls included.
  Helmholtz(std::size_t size, double f, Simd simd);

  /// The number of values that `solve` needs to work in.
  [[nodiscard]] std::size_t room() const { return 4 * inner_ * stride_; }
  /// It reads and sets only the points within the walls.
  void solve(const double* q, double* psi, double* work) const;

 private:
  void eliminate(double* waves) const;

  std::size_t size_;
  std::size_t inner_;
  /// Odd waves are symmetric about the middle, and even ones antisymmetric, so each kind needs only
  /// half of a row. A row has the two halves side by side.
  std::size_t half_;
  std::size_t stride_;  ///< Of a half, which is padded.
  MatrixProduct multiply_;
  Buffer forward_;   ///< By point and wave.
  Buffer backward_;  ///< By wave and point.
  Buffer pivots_;    ///< One over each, by row and wave.
};

}  // namespace volley
