#include "app/read_kalman.hpp"

#include <algorithm>

#include "app/read_observation_type.hpp"
#include "app/read_units.hpp"

namespace volley {
namespace {

void require_linearity(const Section& filter, const Experiment& experiment, bool is_reference) {
  const std::string key = is_reference ? "reference" : "method";
  if (is_reference && experiment.model->can_advance() && !experiment.model->is_linear()) {
    throw filter.error(key,
                       "the Kalman filter is optimal only for a linear model, and this one is not");
  }
  for (const ObservationType& type : experiment.observations.types) {
    if (type.use == Use::ignore) continue;
    if (type.is_in_window()) {
      throw filter.error(key,
                         fmt::format("the Kalman filter has no covariances between times, which "
                                     "own_time or accumulate would need for '{}'",
                                     type.name));
    }
    if (!type.forward_operator->is_linear() &&
        (is_reference || !type.forward_operator->has_slopes())) {
      throw filter.error(key, fmt::format("the operator of '{}' is not linear{}", type.name,
                                          is_reference ? "" : ", and has no tangent linear"));
    }
  }
}

void read_forecast(const Section& filter, const Experiment& experiment, KalmanSettings& settings) {
  const Model& model = *experiment.model;
  if (!model.can_advance()) return;
  const std::unique_ptr<Propagator> step =
      model.linearise(std::vector<double>(model.space().size()), experiment.schedule.start);
  if (!step) {
    throw filter.error(
        "method",
        "the Kalman filter needs a model that is linear or has a tangent linear, and "
        "this one is neither; transport is linear without its limiter");
  }
  settings.decomposition = filter.choice<Decomposition>("decomposition", decomposition_names);
  const auto* banded = dynamic_cast<const BandedPropagator*>(step.get());
  if (settings.decomposition == Decomposition::by_operator) {
    if (banded == nullptr)
      throw filter.error("decomposition", "only transport can be advanced in bands");
    settings.column_unit = banded->row_length();
  } else if (banded != nullptr) {
    settings.one_column_at_a_time = filter.index("columns", {"together", "one_at_a_time"}) == 1;
  }
}

/// The grid point that weighs most at the position.
Named<std::size_t> read_correlation_point(const Section& point, const StateSpace& space) {
  const Variable& variable = read_variable(point, "variable", space);
  const VerticalScale scale = variable.grid->vertical();
  const bool on_ring = space.geometry() == Geometry::ring;
  Location where = on_ring ? Location{point.number("location")}
                           : Location{read_angle(point, "longitude", 360),
                                      read_angle(point, "latitude", 90), 0, scale.kind};
  if (scale.kind != Vertical::none) where.z = point.number("level") * scale.unit;
  std::vector<Term> terms;
  variable.grid->interpolate(where, terms);
  if (terms.empty()) throw point.error("", "the point is off the grid");
  const std::size_t nearest =
      std::max_element(terms.begin(), terms.end(), [](const Term& a, const Term& b) {
        return a.weight < b.weight;
      })->index;
  const Location found = variable.grid->location(nearest);
  return {on_ring ? fmt::format("{} at {:g}", variable.name, found.x)
                  : fmt::format("{} at {:g}E {:g}N", variable.name, found.x / radians_per_degree,
                                found.y / radians_per_degree),
          variable.offset + nearest};
}

}  // namespace

KalmanSettings read_kalman(const Section& top, const Experiment& experiment) {
  const Section filter = top.section("filter");
  KalmanSettings settings;
  settings.is_reference = experiment.method != Method::kalman;
  require_linearity(filter, experiment, settings.is_reference);
  read_forecast(filter, experiment, settings);
  settings.starts_from_members =
      !experiment.ensemble.covariance || filter.index("start", {"covariance", "members"}) == 1;
  if (experiment.observations.total(experiment.schedule) > 0) {
    settings.form = filter.choice<KalmanForm>("form", kalman_form_names);
  }
  if (settings.is_reference) return settings;
  for (const Section& point : top.section("output").list("correlations")) {
    settings.correlation_points.push_back(read_correlation_point(point, experiment.space()));
  }
  return settings;
}

}  // namespace volley
