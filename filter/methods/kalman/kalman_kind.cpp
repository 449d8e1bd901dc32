#include "core/keys/quantities.hpp"
#include "filter/methods/kalman/kalman_filter.hpp"
#include "models/balance.hpp"

namespace volley {
namespace {

void read_covariance_forecast(const Section& filter, const Experiment& experiment,
                              KalmanSettings& settings) {
  const Model& model = *experiment.model;
  if (!model.can_advance()) return;
  const std::unique_ptr<Propagator> step =
      model.linearise(std::vector<double>(model.space().size()), experiment.schedule.start);
  if (!step) {
    throw filter.error("method",
                       "the Kalman filter needs a model that is linear or has a tangent linear, "
                       "and this one is neither; transport is linear without its limiter");
  }
  settings.decomposition = filter.choice<Decomposition>("decomposition", decomposition_names);
  const auto* banded = dynamic_cast<const BandedPropagator*>(step.get());
  if (settings.decomposition == Decomposition::by_operator) {
    if (banded == nullptr)
      throw filter.error("decomposition", "only transport can be advanced in bands");
    if (any_in_window(experiment.analysis.types))
      throw filter.error("decomposition", "own_time and accumulate need the one by covariance");
    settings.column_unit = banded->row_length();
  } else if (banded != nullptr) {
    settings.one_column_at_a_time = filter.index("columns", {"together", "one_at_a_time"}) == 1;
  }
}

/// The grid point that weighs most at the position.
Named<std::size_t> read_correlation_point(const Section& point, const StateSpace& space) {
  const Variable& variable = read_variable(point, "variable", space);
  const VerticalScale scale = variable.grid->vertical();
  Location where = read_location(point, space.domain());
  where.vertical = scale.kind;
  if (scale.kind != Vertical::none) where.z = point.number("level") * scale.unit;
  std::vector<Term> terms;
  variable.grid->interpolate(where, terms);
  if (terms.empty()) throw point.error("", "the point is off the grid");
  const std::size_t nearest = std::ranges::max_element(terms, {}, &Term::weight)->index;
  const Location found = variable.grid->location(nearest);
  return {variable.name + " at " + space.domain().describe(found), variable.offset + nearest};
}

Method read_kalman(const Section& top, const Experiment& experiment) {
  const Section filter = top.section("filter");
  KalmanSettings settings;
  settings.is_reference = experiment.analysis.abilities.has_members();
  read_covariance_forecast(filter, experiment, settings);
  settings.starts_from_members =
      !experiment.ensemble.covariance || filter.index("start", {"covariance", "members"}) == 1;
  if (experiment.has_observations())
    settings.form = filter.choice<KalmanForm>("form", kalman_form_names);
  if (!settings.is_reference) {
    for (const Section& point : top.section("output").list("correlations"))
      settings.correlation_points.push_back(read_correlation_point(point, experiment.space()));
  }

  const std::size_t size = experiment.space().size();
  const auto column_bytes = static_cast<double>(size * sizeof(double));
  // The matrix is copied to make room for the values in the window, and to balance a covariance.
  const bool grows = any_in_window(experiment.analysis.types);
  const double copies =
      grows || dynamic_cast<const HasBalance*>(experiment.model.get()) != nullptr ? 2 : 1;
  return {[settings](const Context& context, const Start& start) {
            return std::make_unique<KalmanFilter>(settings, context, start);
          },
          // A rank's own columns, and the small matrices of one part of the analysis.
          [=, unit = settings.column_unit](double observations, std::size_t ranks) {
            const double growth = grows ? 1 + observations / static_cast<double>(size) : 1;
            return growth * column_bytes *
                   (copies * growth * static_cast<double>(round_up(divide_up(size, ranks), unit)) +
                    4 * std::min(observations, 128.0));
          },
          column_bytes * static_cast<double>(size)};
}

}  // namespace

MethodKind kalman_method() {
  const std::string point = "output.correlations[].";
  return {
      "kalman",
      "The Kalman filter, with the full covariance matrix (Lyster et al. 1997a).",
      {{"filter.form", "optimal", "The form of the covariance's update: `optimal` or `joseph`."},
       {"filter.decomposition", "covariance",
        "How the ranks share the forecast: `covariance`, or with `transport` also `operator`."},
       {"filter.columns", "together",
        "How `transport` advances the matrix's columns: `together` or `one_at_a_time`."},
       {"filter.start", "covariance",
        "Whether it starts from the `covariance` that an ensemble would be drawn with, or from the "
        "`members` that are drawn."},
       {point + "variable", "", "The variable at the reference point of a map of correlations."},
       {point + "longitude", "", "The longitude of the point, in degrees."},
       {point + "latitude", "", "The latitude of the point, in degrees."},
       {point + "level", "", "The level of the point, if the variable has levels."},
       {point + "location", "", "The position of the point on a ring, from 0 to 1."}},
      {.estimate = Abilities::Estimate::mean_and_covariance,
       .takes_perfect_observations = true,
       .takes_incremental_update = false,
       .needs_jacobians = true,
       .is_optimal = true},
      read_kalman};
}

}  // namespace volley
