#include "psas/psas_analysis.hpp"
#include "core/error.hpp"

namespace volley {

void PsasSettings::add_row(const ObservationSpace& observations, std::size_t k,
                           std::span<const double> state, ObservationMatrix& h) const {
  const ObservationType* type = observations.type_of(k);
  h.add(observations[k].location,
        !is_on_grid && type != nullptr && type->forward_operator->is_point_value(),
        observations.operators().tangent(k, state));
}

std::vector<Column> PsasSettings::columns() const {
  std::vector<Column> all{{"iterations", {{"long_name", "of the conjugate gradients"}}},
                          {"residual", {{"long_name", "last residual over the first"}}}};
  if (const std::size_t ranks = solver.planned_ranks; ranks > 0)
    all.push_back({"planned_imbalance",
                   {{"long_name", fmt::format("excess load of the busiest of {} ranks", ranks)}}});
  return all;
}

std::vector<double> PsasSettings::statistics(const Solution& solution) const {
  std::vector all{solution.iterations, solution.residual};
  if (solver.planned_ranks > 0) all.push_back(solution.planned_imbalance);
  return all;
}

double PsasAnalysis::variance_of(const ObservationSpace& observations, std::size_t k,
                                 std::span<const double> state) const {
  ObservationMatrix row(space_, settings_.background);
  settings_.add_row(observations, k, state, row);
  return row.covariance(0, 0);
}

std::vector<double> PsasAnalysis::update(std::vector<double>& state,
                                         const ObservationSpace& observations) {
  ObservationMatrix h(space_, settings_.background);
  std::vector<double> error_variances;
  std::vector<double> innovations;
  comm_.together([&] {
    for (const std::size_t k : observations.selected()) {
      settings_.add_row(observations, k, state, h);
      error_variances.push_back(observations[k].error_variance);
      innovations.push_back(observations.innovation(k));
    }
  });
  h.decorrelate(decorrelation_of_selected(observations, comm_), innovations);
  const Solution solution =
      solve_innovations(h, error_variances, innovations, settings_.solver, comm_, cost_);
  const Timer timer(cost_.increment);
  const std::vector<double> increment = settings_.increment->of(h, solution, comm_);
  for (std::size_t i = 0; i < state.size(); ++i) state[i] += increment[i];
  return settings_.statistics(solution);
}

}  // namespace volley
