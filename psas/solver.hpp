#pragma once

#include <span>
#include <vector>

#include "core/process/stopwatch.hpp"
#include "psas/block_matrix.hpp"
#include "psas/observation_matrix.hpp"

namespace volley {

struct SolverSettings {
  double tolerance = 0.01;  ///< On the residual over the first one.
  std::size_t regions = 0;  ///< 0 chooses about 160 observations for each.
  std::size_t most_iterations = 200;
  double budget_bytes = 0;  ///< For each rank's stored blocks.
  bool plain_kernel = false;
  std::size_t planned_ranks = 0;  ///< If not 0, the balance on so many is worked out too.
  Simd simd = Simd::automatic;
};

struct Solution {
  std::vector<double> weights;    ///< x, for each observation.
  std::vector<Segment> segments;  ///< Of the samples.
  double iterations = 0;
  double residual = 0;
  double planned_imbalance = missing;
};

/// Solves (H P H^T + R) x = d by conjugate gradients, preconditioned by the exact solution within
/// each region. Every rank has all the vectors, and gets the same bits. Collective. Throws, with
/// the residual, if it does not converge.
Solution solve_innovations(const ObservationMatrix& h, std::span<const double> error_variances,
                           std::span<const double> innovations, const SolverSettings& settings,
                           Communicator& comm, AnalysisCost& cost);

}  // namespace volley
