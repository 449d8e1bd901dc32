#pragma once

#include "core/numerics/simd.hpp"

namespace volley {

/// The finite differences of the quasi-geostrophic model. Each field has `side` points along each
/// side and is 0 on the walls, which nothing here sets. Every `simd` gives the same bits.
struct VorticityEquation {
  std::size_t side;
  double f;
  double epsilon;
  double friction;
  double beta;
  const double* wind;  ///< Its curl on each row.
  Simd simd;           ///< It must be resolved.

  /// One stage of a Runge-Kutta step, with the rate at `psi` and `q`.
  struct Stage {
    const double* psi;
    const double* q;
    const double* first;  ///< q at the start of the step.
    double ahead;
    double* next;  ///< It becomes `first` plus `ahead` times the rate.
    double part;
    double* sum;        ///< It gains `part` times the rate.
    double* vorticity;  ///< This and the next are room to work in.
    double* curvature;
  };

  void find_q(const double* psi, double* q) const;
  void take(const Stage& stage) const;
};

}  // namespace volley
