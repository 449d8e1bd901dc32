#include "app/read_psas.hpp"

#include "app/read_units.hpp"

namespace volley {
namespace {

void require_tangents(const Section& filter, const Experiment& experiment) {
  for (const ObservationType& type : experiment.observations.types) {
    if (type.use == Use::ignore) continue;
    if (type.accumulation > Duration::zero()) {
      throw filter.error(
          "method",
          fmt::format("PSAS has no covariances between times, which accumulate would need for '{}'",
                      type.name));
    }
    if (!type.forward_operator->is_linear() && !type.forward_operator->has_slopes()) {
      throw filter.error(
          "method",
          fmt::format("the operator of '{}' is not linear, and has no tangent linear", type.name));
    }
  }
}

Background read_background(const Section& section, const StateSpace& space) {
  Background background{read_by_variable(section, "sd", space, space.names()),
                        read_distance(section, "half_width", space.geometry())};
  if (const auto vertical = read_vertical_half_width(section, space))
    background.vertical_half_width = vertical->distance;
  return background;
}

SolverSettings read_solver(const Section& solver) {
  SolverSettings settings{.tolerance = solver.positive("tolerance")};
  if (settings.tolerance >= 1)
    solver.warn("tolerance", "the first residual already meets it, so nothing is analysed");
  if (!solver.is("regions", "auto")) settings.regions = solver.count("regions", 1);
  settings.most_iterations = solver.count("most_iterations", 1);
  settings.plain_kernel = solver.index("kernel", {"vector", "plain"}) == 1;
  solver.unused_because("with the plain kernel", "memory");
  if (!settings.plain_kernel && !solver.is("memory", "0")) {
    settings.budget_bytes = solver.quantity(
        "memory",
        {{"KiB", 0x1p10}, {"MiB", 0x1p20}, {"GiB", 0x1p30}, {"kB", 1e3}, {"MB", 1e6}, {"GB", 1e9}});
  }
  if (!solver.is("plan_for", "none"))
    settings.planned_ranks = affordable_count(solver, "plan_for", 1, 1e3);
  return settings;
}

}  // namespace

PsasSettings read_psas(const Section& filter, const Experiment& experiment) {
  require_tangents(filter, experiment);
  const StateSpace& space = experiment.space();
  PsasSettings settings{read_background(filter.section("background"), space),
                        read_solver(filter.section("solver")), nullptr};
  settings.solver.simd = experiment.analysis.simd;
  const bool circulant = filter.index("increment", {"direct", "circulant"}) == 1;
  settings.is_on_grid = circulant;
  settings.increment = filter.blame("increment", [&] {
    return circulant ? circulant_increment(space, settings.background)
                     : direct_increment(space, settings.background, settings.solver);
  });
  return settings;
}

}  // namespace volley
