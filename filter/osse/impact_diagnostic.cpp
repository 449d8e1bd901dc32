#include "assim_tools/sensitivity.hpp"
#include "filter/osse/diagnostic.hpp"
#include "filter/osse/free_forecast.hpp"
#include "obs_operators/correlated_errors.hpp"

namespace volley {
namespace {

/// Runs the members on from before and after an analysis, and shares the difference in their errors
/// out among the observations.
class ImpactDiagnostic final : public Diagnostic {
 public:
  ImpactDiagnostic(const Context& context, const Distribution& distribution, Truth& truth)
      : context_(context),
        experiment_(context.experiment),
        truth_(truth),
        mean_over_(experiment_.space(), distribution) {}

  [[nodiscard]] std::vector<Column> columns() const override {
    std::vector<Column> columns{
        {"impact_actual",
         {{"long_name", "change in the forecast's squared error by the analysis"}}},
        {"impact_estimated", {{"long_name", "sum of the observations' impacts on that error"}}}};
    Names names = experiment_.analysis.type_names();
    if (experiment_.observations.has_identity_observations) names.emplace_back("identity");
    for (const std::string& name : names)
      columns.push_back({"impact_of_" + name, {{"long_name", "summed impact of " + name}}});
    return columns;
  }

  void after(Stage stage, const Cycle& cycle, Estimator& estimate) override {
    if (!experiment_.launches(experiment_.impact->forecasts, cycle) ||
        cycle.observations.total() == 0)
      return;
    const auto phase = context_.clock.during(Phase::forecast);
    if (stage != Stage::forecast && stage != Stage::analysis) return;
    FreeForecast forecast(context_, cycle, estimate);
    forecast.advance(lead(), false);
    if (stage == Stage::forecast) without_ = forecast.moments().mean;
    if (stage == Stage::analysis)
      attribute(cycle, forecast, estimate.analyser()->posteriors_of(cycle.observations));
  }

  void add_to(CycleReport& report) override {
    statistics_.resize(columns().size(), missing);
    std::ranges::copy(std::exchange(statistics_, {}), std::back_inserter(report.statistics));
    report.impacts = std::exchange(impacts_, {});
  }

 private:
  [[nodiscard]] std::size_t lead() const {
    return static_cast<std::size_t>(experiment_.impact->forecasts.length /
                                    experiment_.schedule.interval);
  }

  [[nodiscard]] std::vector<double> impacts_of(const ObservationSpace& observations,
                                               Rows posteriors,
                                               const EnsembleComplete& gradients) const {
    decorrelate(observations, posteriors);
    return observation_impacts(IndependentErrors(observations).observations(), posteriors,
                               gradients, experiment_.space(), experiment_.analysis.localization);
  }

  void attribute(const Cycle& cycle, FreeForecast& forecast, Rows posteriors) {
    const std::vector<double> with = forecast.moments().mean;
    const std::span<const double> truth = truth_.later(cycle, lead());
    // The change in a squared error is the change in the error times this sum of the two.
    std::vector<double> slopes(with.size());
    for (std::size_t i = 0; i < slopes.size(); ++i) {
      const double weight =
          experiment_.impact->weights[mean_over_.variable_of(i)] * mean_over_.share_of(i);
      if (weight > 0) slopes[i] = weight * ((with[i] - truth[i]) + (without_[i] - truth[i]));
    }
    EnsembleComplete& gradients = forecast.members().tiles_to_change();
    for (std::size_t t = 0; t < gradients.tile_count(); ++t) {
      const Tile tile = gradients.tile(t);
      for (std::size_t m = 0; m < tile.members; ++m) {
        for (std::size_t i = tile.slots.begin; i < tile.slots.end; ++i)
          tile.at(m, i) = slopes[i] == 0 ? 0 : slopes[i] * (tile.at(m, i) - with[i]);
      }
    }
    const ObservationSpace& observations = cycle.observations;
    impacts_ = impacts_of(observations, std::move(posteriors), gradients);
    statistics_ = sums_over_ranks(columns().size(), context_.comm, [&](auto add) {
      for (std::size_t i = 0; i < slopes.size(); ++i) {
        if (slopes[i] != 0) add(0, slopes[i] * (with[i] - without_[i]));
      }
      for (const std::size_t k : observations.selected()) {
        add(1, impacts_[k]);
        add(2 + (observations[k].is_identity() ? observations.types().size()
                                               : static_cast<std::size_t>(observations[k].type)),
            impacts_[k]);
      }
    });
  }

  Context context_;
  const Experiment& experiment_;
  Truth& truth_;
  SpatialMean mean_over_;
  std::vector<double> without_;  ///< The mean of the forecast from before the analysis.
  std::vector<double> impacts_;
  std::vector<double> statistics_;
};

}  // namespace

std::unique_ptr<Diagnostic> impact_diagnostic(const Context& context,
                                              const Distribution& distribution, Truth& truth) {
  return std::make_unique<ImpactDiagnostic>(context, distribution, truth);
}

}  // namespace volley
