#include "psas/psas_analysis.hpp"

namespace volley {

void PsasAnalysis::add_row(const ObservationSpace& observations, std::size_t k,
                           std::span<const double> state, ObservationMatrix& h) const {
  const ObservationType* type = observations.type_of(k);
  h.add(observations[k].location,
        !settings_.is_on_grid && type != nullptr && type->forward_operator->is_point_value(),
        observations.operators().tangent(k, state));
}

double PsasAnalysis::variance_of(const ObservationSpace& observations, std::size_t k,
                                 std::span<const double> state) const {
  ObservationMatrix row(space_, settings_.background);
  add_row(observations, k, state, row);
  return row.covariance(0, 0);
}

std::vector<double> PsasAnalysis::update(std::vector<double>& state,
                                         const ObservationSpace& observations) {
  ObservationMatrix h(space_, settings_.background);
  std::vector<double> error_variances;
  std::vector<double> innovations;
  for (const std::size_t k : observations.selected()) {
    add_row(observations, k, state, h);
    error_variances.push_back(observations[k].error_variance);
    innovations.push_back(observations.innovation(k));
  }
  const Solution solution =
      solve_innovations(h, error_variances, innovations, settings_.solver, comm_, cost_);
  const std::vector<double> increment = settings_.increment->of(h, solution, comm_);
  for (std::size_t i = 0; i < state.size(); ++i) state[i] += increment[i];

  std::vector statistics{solution.iterations, solution.residual};
  if (settings_.solver.planned_ranks > 0) statistics.push_back(solution.planned_imbalance);
  return statistics;
}

}  // namespace volley
