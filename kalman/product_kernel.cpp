#include "kalman/product_kernel.hpp"

#include <vector>

#include "core/numerics/product_kernel.hpp"

namespace volley {

void subtract_product(CovarianceMatrix& matrix, const double* a, const double* b, std::size_t width,
                      Simd simd) {
  const MatrixProduct add_product = MatrixProduct::adding(simd);
  std::vector<double> factors(width * lane_multiple);
  for (std::size_t bundle = 0; bundle < matrix.bundles(); ++bundle) {
    for (std::size_t lane = 0; lane < lane_multiple; ++lane) {
      const std::size_t column = matrix.mine().begin + bundle * lane_multiple + lane;
      for (std::size_t k = 0; k < width; ++k) {
        factors[k * lane_multiple + lane] =
            matrix.mine().contains(column) ? -b[column * width + k] : 0;
      }
    }
    add_product({matrix.size(), width, lane_multiple}, {a, width}, {factors.data(), lane_multiple},
                {matrix.bundle(bundle), lane_multiple});
  }
}

}  // namespace volley
