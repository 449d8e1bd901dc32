#include "filter/ensemble_filter.hpp"

#include "assim_tools/global/rotation.hpp"
#include "core/parallel/checksums.hpp"
#include "filter/experiment.hpp"
#include "filter/forecast/ensemble_forecast.hpp"
#include "filter/initial_ensemble.hpp"
#include "filter/lagged_ensembles.hpp"
#include "filter/member_values.hpp"
#include "obs_operators/correlated_errors.hpp"

namespace volley {
namespace {

/// An ensemble, and the steps of its cycle.
class EnsembleFilter final : public Estimator {
 public:
  EnsembleFilter(const MakeAnalysis& make_analysis, const Context& context, const Start& start)
      : experiment_(context.experiment),
        comm_(context.comm),
        clock_(context.clock),
        analysis_(make_analysis ? make_analysis(experiment_.space(), comm_) : nullptr),
        ensemble_(distributed(context, start)),
        clamps_(experiment_.bounds),
        parameters_(experiment_.parameters ? std::make_unique<MemberParameters>(
                                                 *experiment_.parameters,
                                                 experiment_.ensemble.members, experiment_.seed)
                                           : nullptr),
        forecast_(context, ensemble_, clamps_, parameters_.get()),
        lagged_(experiment_.window()) {
    if (experiment_.prior_inflation.is_active())
      prior_inflation_ = experiment_.prior_inflation.start(ensemble_.distribution());
    if (experiment_.posterior_inflation.is_active())
      posterior_inflation_ = experiment_.posterior_inflation.start(ensemble_.distribution());
    if (experiment_.ensemble.file) comm_.together([&] { take_over(*experiment_.ensemble.file); });
  }

  void forecast(Cycle& cycle) override {
    if (cycle.start < cycle.time) lagged_.keep(ensemble_.tiles());
    forecast_.run(cycle);
  }

  void transpose_to_ensemble_complete() override { ensemble_.transpose_to_ensemble_complete(); }
  void transpose_to_state_complete() override { forecast_.transpose_to_state_complete(); }

  [[nodiscard]] bool inflates(Side side) const override {
    return experiment_.inflation(side).is_active();
  }

  void inflate(Side side, Time time) override {
    if (side == Side::prior) require_within_bounds();
    const Moments& before = ensemble_.moments();
    inflation(side)->apply(ensemble_.tiles_to_change(), before, time);
    if (!experiment_.abilities.forecasts_again) return;
    // Its next forecasts start from these.
    for (EnsembleComplete& earlier : lagged_.all())
      inflation(side)->apply(earlier, moments_of(earlier), time);
  }

  void refresh(Time time) override {
    if (experiment_.rotates)
      rotate_members(for_analysis().all(), {experiment_.seed, Purpose::rotation, time},
                     experiment_.simd);
    if (parameters_) parameters_->inflate(ensemble_.weights());
  }

  void clamp() override {
    if (experiment_.bounds.empty()) return;
    clamps_.apply(ensemble_.tiles_to_change());
    for (EnsembleComplete& earlier : lagged_.all()) {
      for (const Bounds& bounds : experiment_.bounds) bounds.clamp(earlier);
    }
  }

  Moments observe(Side side, ObservationSpace& observations) override {
    if (side == Side::prior) require_within_bounds();
    if (forecast_.in_window().length() > 0)
      observations.use(Route::window, window_evaluator(forecast_.in_window().copy()));
    Rows& values = observations.observe(observed(side));
    if (side == Side::posterior) {
      Moments moments = moments_of(values, ensemble_.weights());
      learn_from_posterior(observations);
      return moments;
    }
    if (forecast_.in_window().length() > 0) take_from_window(observations, values);
    if (experiment_.vertical_positions) convert_verticals(observations, values);
    return moments_of(values, ensemble_.weights());
  }

  void assimilate(ObservationSpace& observations) override {
    if (posterior_inflation_ && observations.has_any_to_assimilate())
      posterior_inflation_->remember_prior(ensemble_.tiles(), ensemble_.moments());
    if (observations.total_selected() == 0) return;
    IndependentErrors independent(observations);
    const ObservationSpace& taken = independent.observations();
    if (prior_inflation_) prior_inflation_->learn(taken, taken.diagnostics().prior);
    const auto observe_again = [&](Range numbers) {
      const auto phase = clock_.during(Phase::operators);
      observations.evaluate(observed(Side::prior), numbers, observations.member_values());
    };
    const std::vector<double> verticals = std::move(verticals_);
    TiledEnsemble state = for_analysis();
    state.inflation = prior_inflation_ ? prior_inflation_->adaptive() : nullptr;
    state.observe_again = observe_again;
    state.verticals = verticals;
    state.forecast_again = [&] {
      forecast_again(observations);
      independent.renew();
    };
    of_the_analysis_ = analysis_->assimilate(state, taken);
  }

  void require_finite(const Cycle& cycle, std::string_view step) override {
    const std::vector<Variable>& variables = experiment_.space().variables();
    const auto first =
        static_cast<std::size_t>(-comm_.largest(-static_cast<double>(first_not_finite())));
    if (first / variables.size() == ensemble_.tiles().members()) return;
    throw SharedError(Error::Kind::run_failed,
                      fmt::format("cycle {}: member {} blew up in the {}: '{}' is no longer finite",
                                  cycle.number + 1, first / variables.size() + 1, step,
                                  variables[first % variables.size()].name));
  }

  [[nodiscard]] const Distribution& distribution() const override {
    return ensemble_.distribution();
  }
  Moments moments(Side /*side*/) override { return ensemble_.moments(); }
  [[nodiscard]] EnsembleStore* ensemble() override { return &ensemble_; }

  [[nodiscard]] std::optional<Moments> smoothed() override {
    if (!lagged_.is_full()) return std::nullopt;
    return moments_of(lagged_.all().front(), ensemble_.weights());
  }

  [[nodiscard]] std::shared_ptr<const Model> members_model() override {
    return forecast_.members_model();
  }

  [[nodiscard]] Inflation* inflation(Side side) override {
    return (side == Side::prior ? prior_inflation_ : posterior_inflation_).get();
  }

  [[nodiscard]] const StoredEnsemble* files() const override { return forecast_.files(); }

  [[nodiscard]] std::vector<Column> columns() const override {
    std::vector<Column> columns = clamps_.columns();
    if (analysis_) std::ranges::move(analysis_->columns(), std::back_inserter(columns));
    if (parameters_) std::ranges::move(parameters_->columns(), std::back_inserter(columns));
    return columns;
  }

  std::vector<double> take_statistics() override {
    std::vector<double> all = clamps_.take_counts(comm_);
    of_the_analysis_.resize(analysis_ ? analysis_->columns().size() : 0, missing);
    std::ranges::copy(std::exchange(of_the_analysis_, {}), std::back_inserter(all));
    if (parameters_)
      std::ranges::copy(parameters_->statistics(ensemble_.weights()), std::back_inserter(all));
    return all;
  }

  [[nodiscard]] std::vector<Named<double>> constants() const override {
    std::vector<Named<double>> totals = clamps_.totals();
    if (!parameters_) return totals;
    const std::vector<double> now = parameters_->statistics(ensemble_.weights());
    for (std::size_t c = 0; const Column& column : parameters_->columns())
      totals.push_back({"final_" + column.name, now[c++]});
    return totals;
  }

  [[nodiscard]] std::vector<FieldValues> fields() const override {
    std::vector<FieldValues> all;
    for (const Inflation* inflation : {prior_inflation_.get(), posterior_inflation_.get()}) {
      if (inflation != nullptr) std::ranges::move(inflation->fields(), std::back_inserter(all));
    }
    return all;
  }

  void checkpoint(Archive& archive) override {
    archive.members("members", ensemble_.tiles_to_change(), distribution());
    forecast_.checkpoint(archive);
    clamps_.checkpoint(archive);
    lagged_.checkpoint(archive, "lagged_members", experiment_.ensemble.members, distribution());
    if (experiment_.abilities.weighs_members) archive.entry("weights", ensemble_.weights());
    if (parameters_) parameters_->checkpoint(archive);
    if (prior_inflation_) prior_inflation_->checkpoint(archive);
    if (posterior_inflation_) posterior_inflation_->checkpoint(archive);
  }

  std::string digest() override { return digest_of(ensemble_.tiles(), experiment_.space(), comm_); }

  States final_states() override {
    States states{&ensemble_.tiles(), fields_of(ensemble_.moments())};
    for (FieldValues& own : fields()) states.fields.push_back(std::move(own));
    const Duration lag = static_cast<std::int64_t>(experiment_.lag) * experiment_.schedule.interval;
    if (const std::optional<Moments> earlier = smoothed(); earlier && experiment_.lag > 0)
      std::ranges::move(smoothed_fields(*earlier, lag), std::back_inserter(states.fields));
    if (parameters_) states.by_member = parameters_->by_member();
    if (!ensemble_.weights().empty())
      states.by_member.push_back({"member_weight", ensemble_.weights()});
    return states;
  }

  [[nodiscard]] AnalysisCost cost() const override {
    return analysis_ ? analysis_->cost() : AnalysisCost();
  }

 private:
  EnsembleStore distributed(const Context& context, const Start& start) {
    const Distribution distribution = analysis_
                                          ? analysis_->distribute(start.typical)
                                          : Distribution::blocks(experiment_.space().size(), comm_);
    EnsembleComplete members = initial_ensemble(context, start, distribution);
    if (analysis_) analysis_->settle(distribution);
    return {distribution, std::move(members), clock_};
  }

  /// The members of an earlier run's posterior go on with their weights and their parameters.
  void take_over(const StoredEnsemble& stored) {
    const std::size_t members = experiment_.ensemble.members;
    if (experiment_.abilities.weighs_members) ensemble_.weights() = member_weights(stored, members);
    if (!parameters_) return;
    const Tile tile = parameters_->values().tile(0);
    for (std::size_t p = 0; p < tile.slots.size(); ++p) {
      const std::string& name = experiment_.parameters->parameters[p].name;
      for (std::size_t m = 0; const double value : member_values(stored, name, members))
        tile.at(m++, p) = value;
    }
    parameters_->clamp();
  }

  TiledEnsemble for_analysis() {
    return {.tiles = ensemble_.tiles_to_change(),
            .earlier = lagged_.all(),
            .parameters = parameters_ ? &parameters_->values() : nullptr,
            .files = observed(Side::prior).files,
            .weights = &ensemble_.weights()};
  }

  [[nodiscard]] ObservedEnsemble observed(Side side) const {
    return {ensemble_.tiles(), distribution(), {files(), experiment_.ensemble.members}, side};
  }

  void forecast_again(ObservationSpace& observations) {
    const auto phase = clock_.during(Phase::forecast);
    if (parameters_) parameters_->clamp();
    forecast_.run_again(lagged_.all(), observations);
    if (forecast_.in_window().length() > 0)
      observations.use(Route::window, window_evaluator(forecast_.in_window().copy()));
    observations.observe(observed(Side::prior));
  }

  /// Of this rank's values: the member times the number of variables, plus the variable. It is past
  /// the last member if all is well. Only an element whose mean is not finite can have one.
  std::size_t first_not_finite() {
    const StateSpace& space = experiment_.space();
    const EnsembleComplete& tiles = ensemble_.tiles();
    std::size_t first = tiles.members() * space.variables().size();
    // A run needs the means anyway, for its scores.
    if (experiment_.observations.is_given && all_finite(tiles.values())) return first;
    const std::vector<double>& means = ensemble_.moments().mean;
    for (std::size_t slot = 0; slot < means.size(); ++slot) {
      if (std::isfinite(means[slot])) continue;
      const std::size_t element = distribution().elements()[slot];
      if (space.variable_at(element).masked(element - space.variable_at(element).offset)) continue;
      const ConstTile tile = tiles.tile(tiles.layout().tile_of(slot));
      std::size_t m = 0;
      while (m < tile.members && std::isfinite(tile.at(m, slot))) ++m;
      first = std::min(first, m * space.variables().size() + space.number_of(element));
    }
    return first;
  }

  /// A probit transform needs that, and a forecast may have broken it.
  void require_within_bounds() {
    if (!experiment_.distributions.probit) return;
    clamp();
    comm_.together(
        [&] { experiment_.distributions.probit->require_within_bounds(ensemble_.tiles()); });
  }

  /// Prepares the next cycle's posterior inflation. An operator of the forecast has no posterior.
  void learn_from_posterior(ObservationSpace& observations) {
    if (!experiment_.posterior_inflation.is_adaptive || observations.total_selected() == 0) return;
    const auto phase = clock_.during(Phase::analysis);
    const IndependentErrors independent(observations);
    const ObservationSpace& taken = independent.observations();
    const Moments known = moments_of(taken.member_values());
    posterior_inflation_->learn(taken, known);
    if (AdaptiveInflation* const adaptive = posterior_inflation_->adaptive()) {
      TiledEnsemble state{ensemble_.tiles_to_change(), adaptive};
      analysis_->adapt(state, taken, known);
    }
  }

  /// An observation that cannot be put in the localization's coordinate loses its prior.
  void convert_verticals(ObservationSpace& observations, Rows& values) {
    VerticalPositions::Found found = experiment_.vertical_positions->find(
        ensemble_.moments().mean, distribution(), observations, observed(Side::prior).files);
    verticals_ = std::move(found.state);
    observations.set_verticals(std::move(found.observations));
    for (const std::size_t k : found.failures) std::ranges::fill(values[k], missing);
  }

  /// The operators of the forecast have missed the prior inflation, so their values get it here.
  void take_from_window(ObservationSpace& observations, Rows& values) {
    const std::vector<double> means = moments_of(forecast_.in_window()).mean;
    std::vector factors(means.size(), 1.0);
    if (prior_inflation_ && observations.has_any_to_assimilate())
      prior_inflation_->set_factors_in_window(observations, factors);
    for (std::size_t w = 0; w < means.size(); ++w) {
      std::ranges::transform(
          forecast_.in_window()[w], values[observations.window().observation(w)].begin(),
          [&](double value) { return value + (std::sqrt(factors[w]) - 1) * (value - means[w]); });
    }
  }

  const Experiment& experiment_;
  Communicator& comm_;
  PhaseClock& clock_;
  std::unique_ptr<EnsembleAnalysis> analysis_;
  EnsembleStore ensemble_;
  Clamps clamps_;
  std::unique_ptr<MemberParameters> parameters_;
  EnsembleForecast forecast_;
  LaggedEnsembles lagged_;
  std::unique_ptr<Inflation> prior_inflation_;
  std::unique_ptr<Inflation> posterior_inflation_;
  std::vector<double> of_the_analysis_;  ///< Its statistics in this cycle.
  std::vector<double> verticals_;        ///< Of the state, from the prior until the analysis.
};

}  // namespace

Method ensemble_method(MakeAnalysis make_analysis) {
  return {[make = std::move(make_analysis)](const Context& context, const Start& start) {
    return std::make_unique<EnsembleFilter>(make, context, start);
  }};
}

Method global_method(MakeAnalysis make_analysis, std::size_t members) {
  Method method = ensemble_method(std::move(make_analysis));
  method.bytes = [size = static_cast<double>(members)](double, std::size_t) {
    return 14 * size * size * sizeof(double);
  };
  return method;
}

}  // namespace volley
