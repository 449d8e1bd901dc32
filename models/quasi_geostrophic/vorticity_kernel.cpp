#include "models/quasi_geostrophic/vorticity_kernel.hpp"

// Highway compiles the rest of this file once for each instruction set, and the compiler makes the
// vectors.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/quasi_geostrophic/vorticity_kernel.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

/// Times the square of the grid's step.
HWY_INLINE double laplacian(const double* a, std::size_t i, std::size_t side) {
  return a[i - 1] + a[i + 1] + a[i - side] + a[i + side] - 4 * a[i];
}

/// Arakawa's (1966), which conserves energy and enstrophy, times twelve squares of the grid's step.
HWY_INLINE double jacobian(const double* p, const double* q, std::size_t i, std::size_t side) {
  const std::size_t n = i + side;
  const std::size_t s = i - side;
  return q[n] * (p[i + 1] - p[i - 1] + p[n + 1] - p[n - 1]) -
         q[s] * (p[i + 1] - p[i - 1] + p[s + 1] - p[s - 1]) -
         q[i + 1] * (p[n] - p[s] + p[n + 1] - p[s + 1]) +
         q[i - 1] * (p[n] - p[s] + p[n - 1] - p[s - 1]) + q[n + 1] * (p[i + 1] - p[n]) +
         q[n - 1] * (p[n] - p[i - 1]) + q[s - 1] * (p[i - 1] - p[s]) + q[s + 1] * (p[s] - p[i + 1]);
}

/// `factor` times the Laplacian, less `f` times the field.
void differentiate(const double* field, std::size_t side, double factor, double f,
                   double* HWY_RESTRICT result) {
  for (std::size_t row = side; row < side * (side - 1); row += side) {
    for (std::size_t i = row + 1; i < row + side - 1; ++i)
      result[i] = factor * laplacian(field, i, side) - f * field[i];
  }
}

HWY_NOINLINE void add_rates(VorticityEquation equation, VorticityEquation::Stage stage,
                            double* HWY_RESTRICT next, double* HWY_RESTRICT sum) {
  const std::size_t side = equation.side;
  const auto cells = static_cast<double>(side - 1);
  const double beta = equation.beta * cells / 2;
  const double advection = equation.epsilon * cells * cells / 12;
  const double friction = equation.friction * cells * cells;
  for (std::size_t j = 1; j + 1 < side; ++j) {
    const double wind = equation.wind[j];
    for (std::size_t i = j * side + 1; i < (j + 1) * side - 1; ++i) {
      const double loss = beta * (stage.psi[i + 1] - stage.psi[i - 1]) +
                          advection * jacobian(stage.psi, stage.q, i, side) +
                          friction * laplacian(stage.curvature, i, side) + wind;
      next[i] = stage.first[i] - stage.ahead * loss;
      sum[i] -= stage.part * loss;
    }
  }
}

void take_stage(const VorticityEquation& equation, const VorticityEquation::Stage& stage) {
  const std::size_t side = equation.side;
  const auto scale = static_cast<double>((side - 1) * (side - 1));
  differentiate(stage.psi, side, scale, 0, stage.vorticity);
  differentiate(stage.vorticity, side, scale, 0, stage.curvature);
  add_rates(equation, stage, stage.next, stage.sum);
}

}  // namespace
}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

void VorticityEquation::find_q(const double* psi, double* q) const {
  VOLLEY_KERNEL(simd, differentiate)(psi, side, static_cast<double>((side - 1) * (side - 1)), f, q);
}

void VorticityEquation::take(const Stage& stage) const {
  VOLLEY_KERNEL(simd, take_stage)(*this, stage);
}

}  // namespace volley
#endif
