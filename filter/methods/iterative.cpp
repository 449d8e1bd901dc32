#include "assim_tools/local/solvers/iterative.hpp"

#include "assim_tools/local/trace_back.hpp"
#include "core/keys/document.hpp"
#include "filter/ensemble_filter.hpp"
#include "filter/experiment.hpp"
#include "filter/forecast/ensemble_forecast.hpp"

namespace volley {
namespace {

/// Alternates the solver's steps with forecasts through the window. The steps change the controls:
/// the oldest ensemble, the model's errors since then, and the blocks that are not states.
class IterativeAnalyser final : public Analyser {
 public:
  struct Iterations {
    std::shared_ptr<IterativeSolver> solver;
    std::size_t most;
    Duration interval;
    bool has_model_error;
    std::optional<Spacing> spacing;
  };

  IterativeAnalyser(const AnalysisSettings& settings, Iterations iterations, const Start& start)
      : Analyser(settings,
                 local_plan([&] { return iterations.solver; }, settings, iterations.spacing),
                 start),
        iterations_(std::move(iterations)),
        clock_(start.clock),
        simd_(settings.simd) {
    if (settings.lag == 0) lagged() = LaggedEnsembles(1);
    for (const Side side : {Side::prior, Side::posterior}) {
      const InflationPlan& plan = settings.inflation(side);
      if (plan.is_active() && !plan.is_adaptive)
        twins_[side] = plan.start(ensemble().distribution());
    }
  }

  std::optional<EnsembleForecast> forecast;  ///< It must be set before the first analysis.

  void assimilate(ObservationSpace& observations) override {
    for (const EnsembleComplete& next : restarts(Side::posterior)) {
      if (twins_.contains(Side::posterior))
        twins_[Side::posterior]->remember_prior(next, moments_of(next));
    }
    Analyser::assimilate(observations);
  }

 private:
  /// The earlier ensembles from which forecasts start again after the inflation of a side. They
  /// need it too, or it would be lost. After the analysis, that is the start of the next window.
  std::span<EnsembleComplete> restarts(Side side) {
    if (side == Side::prior) return lagged().all();
    const std::span<EnsembleComplete> kept = lagged().all().subspan(lagged().is_full() ? 1 : 0);
    return kept.first(std::min<std::size_t>(kept.size(), 1));
  }

  void apply_inflation(Side side, Time time) override {
    Analyser::apply_inflation(side, time);
    for (EnsembleComplete& earlier : restarts(side)) {
      if (twins_.contains(side))
        twins_[side]->apply(earlier, moments_of(earlier), time);
      else
        dynamic_cast<const AdaptiveInflation&>(*inflation(side))
            .apply_again(earlier, moments_of(earlier));
    }
  }

  std::vector<double> update(AugmentedEnsemble& state, ObservationSpace& observations,
                             IndependentErrors& independent) override {
    Rows first_priors = observations.member_values().copy();
    std::vector<EnsembleComplete> errors = model_errors(observations.time());
    const auto observe = [&] {
      forecast_window(errors, observations);
      return observations.member_values().copy();
    };
    AugmentedEnsemble controls{{state.blocks[lagged().all().empty() ? 0 : 1]}, state.distribution};
    std::ranges::copy_if(state.blocks, std::back_inserter(controls.blocks),
                         [&](const auto& block) { return !state.is_a_state(block); });
    for (EnsembleComplete& error : errors) controls.blocks.push_back({&error, &state.sites()});
    std::vector<EnsembleComplete> priors;
    for (const EnsembleComplete* control : controls.all()) priors.push_back(control->copy());

    forecast_window(errors, observations);
    std::size_t steps = 0;
    for (; steps < iterations_.most; ++steps) {
      independent.renew();
      for (std::size_t c = 0; c < priors.size(); ++c)
        *controls.blocks[c].members = priors[c].copy();
      iterations_.solver->begin_iteration(steps);
      method()->assimilate(controls, independent.observations());
      if (!observations.comm().any(iterations_.solver->has_moved())) break;
      const bool traces = iterations_.solver->is_traced_back() && steps + 1 < iterations_.most;
      observations.member_values() =
          traces ? trace_back(controls, priors, observe, simd_) : observe();
    }
    if (parameters() != nullptr) parameters()->clamp();
    observations.member_values() = std::move(first_priors);
    return {static_cast<double>(steps)};
  }

  [[nodiscard]] Time time_of(std::size_t earlier, Time now) {
    return now - static_cast<std::int64_t>(lagged().all().size() - earlier) * iterations_.interval;
  }

  /// What each ensemble of the window has beyond the forecast of the one before it. With a perfect
  /// model there are none.
  std::vector<EnsembleComplete> model_errors(Time now) {
    std::vector<EnsembleComplete> errors;
    if (!iterations_.has_model_error) return errors;
    const auto phase = clock_.during(Phase::forecast);
    const std::span<EnsembleComplete> earlier = lagged().all();
    EnsembleComplete present = ensemble().tiles().copy();
    for (std::size_t i = 0; i < earlier.size(); ++i) {
      ensemble().tiles_to_change() = earlier[i].copy();
      forecast->advance(time_of(i, now), time_of(i + 1, now), nullptr, false);
      const std::span<double> error =
          errors.emplace_back((i + 1 < earlier.size() ? earlier[i + 1] : present).copy()).values();
      std::ranges::transform(error, ensemble().tiles().values(), error.begin(), std::minus());
    }
    ensemble().tiles_to_change() = std::move(present);
    return errors;
  }

  /// Runs the oldest members, as they now are, through all later times, and observes them anew.
  void forecast_window(std::span<const EnsembleComplete> errors, ObservationSpace& observations) {
    const auto phase = clock_.during(Phase::forecast);
    const std::span<EnsembleComplete> earlier = lagged().all();
    if (parameters() != nullptr) parameters()->clamp();
    EnsembleComplete& present = ensemble().tiles_to_change();
    if (!earlier.empty()) present = earlier.front().copy();
    for (std::size_t i = 0; i < earlier.size(); ++i) {
      const bool is_last = i + 1 == earlier.size();
      forecast->advance(time_of(i, observations.time()), time_of(i + 1, observations.time()),
                        is_last ? &observations : nullptr, false);
      const std::span<double> values = ensemble().tiles_to_change().values();
      if (!errors.empty())
        std::ranges::transform(values, errors[i].values(), values.begin(), std::plus());
      if (!is_last) earlier[i + 1] = present.copy();
    }
    observations.observe(ensemble().observed(Side::prior));
  }

  Iterations iterations_;
  PhaseClock& clock_;
  Simd simd_;
  std::map<Side, std::unique_ptr<Inflation>> twins_;  ///< The inflations of the earlier ensembles.
};

/// It holds the solver's two matrices for each place, and copies of the window's ensembles.
MemoryEstimate iterative_bytes(const AnalysisSettings& analysis, bool has_model_error) {
  std::size_t places = 0;
  for (const Variable& variable : analysis.space->variables()) {
    const bool is_layered = analysis.localization.vertical_half_width != Localization::unlimited;
    if (analysis.localization.is_active())
      places += variable.size() / (is_layered ? 1 : variable.grid->thinned(variable.size()).size());
  }
  const std::size_t copies = 4 + (has_model_error ? 3 * std::max<std::size_t>(analysis.lag, 1) : 0);
  const std::size_t rows = 2 * places * analysis.members + copies * analysis.space->size();
  return [shared = static_cast<double>(rows * analysis.members * sizeof(double)),
          local = local_plan({}, analysis).bytes](double observations, std::size_t ranks) {
    return local(observations, ranks) + shared / static_cast<double>(ranks);
  };
}

Method read_iterative(const Section& top, const Experiment& experiment) {
  const Section filter = top.section("filter");
  const AnalysisSettings& analysis = experiment.analysis;
  if (experiment.program() != nullptr)
    throw filter.error("method",
                       "iterative needs a model that runs in Volley, and not model.advance");
  for (const ObservationType& type : analysis.types) {
    if (type.is_precomputed && type.use == Use::assimilate)
      throw filter.error(
          "method",
          fmt::format("it applies forward operators again, but the priors of '{}' are precomputed",
                      type.name));
  }
  if (analysis.lag > 1 && experiment.ensemble.file && experiment.ensemble.file->is_posterior())
    filter.section("smoother")
        .warn("lag",
              "a posterior has no earlier ensembles, so the first windows are shorter; only "
              "--resume goes on as an unbroken run would");
  const std::size_t most = filter.count("iterations", 1);
  if (most > 1000) throw filter.error("iterations", "there may be at most 1000");
  const IterativeSolver solver(
      filter.non_negative("tolerance"),
      filter.is("certainty", "none") ? std::nullopt : std::optional(filter.positive("certainty")),
      analysis.localization.is_active() || analysis.localization.excludes_variables);
  const bool has_model_error = experiment.model_error.forecast != nullptr;
  const auto start = [=, spacing = read_spacing(filter, analysis),
                      interval = experiment.schedule.interval](const Context& context,
                                                               const Start& from) {
    auto analyser = std::make_unique<IterativeAnalyser>(
        context.experiment.analysis,
        IterativeAnalyser::Iterations{std::make_shared<IterativeSolver>(solver), most, interval,
                                      has_model_error, spacing},
        ensemble_start(context, from));
    analyser->forecast.emplace(context, analyser->ensemble(), EnsembleForecast::Role::copy,
                               analyser->parameters());
    return ensemble_filter(context, std::move(analyser));
  };
  return {start, iterative_bytes(analysis, has_model_error)};
}

}  // namespace

MethodKind iterative_method() {
  return {"iterative",
          "The iterative ensemble Kalman filter (Sakov et al. 2012), or with `smoother.lag` the "
          "iterative smoother (Bocquet and Sakov 2014).",
          {{"filter.iterations", "10", "The most Gauss-Newton steps in an analysis."},
           {"filter.tolerance", "0.001",
            "They end when the next would change the anomalies' weights by less than this."},
           {"filter.certainty", "none",
            "The weight of a finite-size prior, which takes the place of inflation."},
           under("filter.", {spacing_key()}).front()},
          {.takes_incremental_update = false},
          read_iterative};
}

}  // namespace volley
