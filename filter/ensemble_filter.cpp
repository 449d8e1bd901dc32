#include "filter/ensemble_filter.hpp"

#include "core/parallel/checksums.hpp"
#include "filter/experiment.hpp"
#include "filter/initial_ensemble.hpp"
#include "filter/restart_run.hpp"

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
        has_whole_members_(experiment_.needs_whole_states(*experiment_.model,
                                                          experiment_.model_error.forecast.get())),
        forecaster_(*experiment_.model, experiment_.incremental_update),
        clamped_(experiment_.bounds.size()),
        uncounted_(clamped_) {
    if (experiment_.program() != nullptr)
      restarts_.emplace(context, *experiment_.ensemble.file, experiment_.ensemble.members, false);
    if (experiment_.prior_inflation.is_active())
      prior_inflation_ = experiment_.prior_inflation.start(ensemble_.distribution());
    if (experiment_.posterior_inflation.is_active())
      posterior_inflation_ = experiment_.posterior_inflation.start(ensemble_.distribution());
  }

  void forecast(Cycle& cycle) override {
    const Covariance* error =
        cycle.start < cycle.time ? experiment_.model_error.forecast.get() : nullptr;
    const Random random(experiment_.seed, Purpose::model_error, cycle.time);
    if (restarts_ && cycle.start < cycle.time)
      restarts_->forecast(cycle, ensemble_.tiles_to_change(), distribution());
    if (!has_whole_members_) {
      if (error != nullptr) error->add_draws(ensemble_.tiles_to_change(), distribution(), random);
      return;
    }
    StateComplete& members = ensemble_.members_to_change();
    in_window_ = forecaster_.advance(
        members.all_mine(), Strips::whole_members(members.members(), members.size(), comm_),
        cycle.observations, [&] { clamp_in(members); });
    for (std::size_t m = members.mine().begin; m < members.mine().end && error != nullptr; ++m)
      error->add_draw(members.member(m), random, m);
    forecaster_.remember(members.all_mine());
  }

  void transpose_to_ensemble_complete() override { ensemble_.transpose_to_ensemble_complete(); }
  void transpose_to_state_complete() override {
    if (has_whole_members_) ensemble_.transpose_to_state_complete();
  }

  [[nodiscard]] bool inflates(Side side) const override {
    return experiment_.inflation(side).is_active();
  }

  void inflate(Side side, Time time) override {
    if (side == Side::prior) require_within_bounds();
    const Moments& before = ensemble_.moments();
    inflation(side)->apply(ensemble_.tiles_to_change(), before, time);
  }

  void clamp() override {
    if (!experiment_.bounds.empty()) clamp_in(ensemble_.tiles_to_change());
  }

  Moments observe(Side side, ObservationSpace& observations) override {
    if (side == Side::prior) require_within_bounds();
    Rows& values = observations.observe(ensemble_.tiles(), distribution(), files());
    observations.take_from_outside(side == Side::prior);
    if (side == Side::posterior) return learn_from_posterior(observations, moments_of(values));
    if (in_window_.length() > 0) take_from_window(observations, values);
    observations.take_precomputed();
    if (experiment_.vertical_positions) convert_verticals(observations, values);
    return moments_of(values);
  }

  void assimilate(ObservationSpace& observations) override {
    if (posterior_inflation_ && observations.has_any_to_assimilate())
      posterior_inflation_->remember_prior(ensemble_.tiles(), ensemble_.moments());
    if (observations.total_selected() == 0) return;
    if (prior_inflation_) prior_inflation_->learn(observations, observations.diagnostics().prior);
    const auto observe_again = [&](Range numbers) {
      const auto phase = clock_.during(Phase::operators);
      observations.observe_again(ensemble_.tiles(), numbers);
    };
    const std::vector<double> verticals = std::move(verticals_);
    TiledEnsemble state{ensemble_.tiles_to_change(),
                        prior_inflation_ ? prior_inflation_->adaptive() : nullptr, observe_again,
                        verticals};
    analysis_->assimilate(state, observations);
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

  [[nodiscard]] Inflation* inflation(Side side) override {
    return (side == Side::prior ? prior_inflation_ : posterior_inflation_).get();
  }

  [[nodiscard]] const StoredEnsemble* files() const override {
    if (restarts_) return &restarts_->files();
    return experiment_.ensemble.file ? &*experiment_.ensemble.file : nullptr;
  }

  [[nodiscard]] std::vector<Column> columns() const override {
    std::vector<Column> columns;
    for (const Bounds& bounds : experiment_.bounds)
      columns.push_back(
          {bounds.name + "_clamped", {{"long_name", "values moved to a bound, over all members"}}});
    return columns;
  }

  std::vector<double> take_statistics() override {
    if (clamped_.empty()) return {};
    std::vector<double> counts = std::exchange(uncounted_, std::vector<double>(clamped_.size()));
    comm_.add_exactly(counts);
    for (std::size_t b = 0; b < counts.size(); ++b) clamped_[b] += counts[b];
    return counts;
  }

  [[nodiscard]] std::vector<Named<double>> constants() const override {
    std::vector<Named<double>> totals;
    for (const Bounds& bounds : experiment_.bounds)
      totals.push_back({bounds.name + "_clamped_in_all", clamped_[totals.size()]});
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
    if (experiment_.incremental_update) {
      const Range mine = share(ensemble_.tiles().members(), comm_.size(), comm_.rank());
      const std::size_t size = distribution().size();
      std::vector<double>& before = forecaster_.remembered();
      before.resize(mine.size() * size);
      archive.rows("forecast_members", mine, size, 1,
                   [&](std::size_t m) { return &before[(m - mine.begin) * size]; });
    }
    archive.entry("clamped", clamped_);
    if (restarts_) restarts_->checkpoint(archive);
    if (prior_inflation_) prior_inflation_->checkpoint(archive);
    if (posterior_inflation_) posterior_inflation_->checkpoint(archive);
  }

  std::string digest() override { return digest_of(ensemble_.tiles(), experiment_.space(), comm_); }

  States final_states() override {
    States states{&ensemble_.tiles(), fields_of(ensemble_.moments())};
    for (FieldValues& own : fields()) states.fields.push_back(std::move(own));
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

  template <typename Ensemble>
  void clamp_in(Ensemble& ensemble) {
    for (std::size_t b = 0; b < uncounted_.size(); ++b)
      uncounted_[b] += experiment_.bounds[b].clamp(ensemble);
  }

  /// A probit transform needs that, and a forecast may have broken it.
  void require_within_bounds() {
    if (!experiment_.distributions.probit) return;
    clamp();
    comm_.together(
        [&] { experiment_.distributions.probit->require_within_bounds(ensemble_.tiles()); });
  }

  /// Prepares the next cycle's posterior inflation, and returns the moments.
  Moments learn_from_posterior(ObservationSpace& observations, Moments moments) {
    if (!posterior_inflation_ || observations.total_selected() == 0) return moments;
    const auto phase = clock_.during(Phase::analysis);
    Moments known = moments;
    for (std::size_t w = 0; w < observations.window().size(); ++w)
      known.mean[observations.window().observation(w)] = missing;
    posterior_inflation_->learn(observations, known);
    if (AdaptiveInflation* const adaptive = posterior_inflation_->adaptive()) {
      TiledEnsemble state{ensemble_.tiles_to_change(), adaptive};
      analysis_->adapt(state, observations, known);
    }
    return moments;
  }

  /// An observation that cannot be put in the localization's coordinate loses its prior.
  void convert_verticals(ObservationSpace& observations, Rows& values) {
    VerticalPositions::Found found = experiment_.vertical_positions->find(
        ensemble_.moments().mean, distribution(), observations, *files(), values.length());
    verticals_ = std::move(found.state);
    observations.set_verticals(std::move(found.observations));
    for (const std::size_t k : found.failures) std::ranges::fill(values[k], missing);
  }

  /// The operators of the forecast have missed the prior inflation, so their values get it here.
  void take_from_window(ObservationSpace& observations, Rows& values) {
    const std::vector<double> means = moments_of(in_window_).mean;
    std::vector factors(means.size(), 1.0);
    if (prior_inflation_ && observations.has_any_to_assimilate())
      prior_inflation_->set_factors_in_window(observations, factors);
    for (std::size_t w = 0; w < means.size(); ++w) {
      std::ranges::transform(
          in_window_[w], values[observations.window().observation(w)].begin(),
          [&](double value) { return value + (std::sqrt(factors[w]) - 1) * (value - means[w]); });
    }
  }

  const Experiment& experiment_;
  Communicator& comm_;
  PhaseClock& clock_;
  std::unique_ptr<EnsembleAnalysis> analysis_;
  EnsembleStore ensemble_;
  bool has_whole_members_;
  std::unique_ptr<Inflation> prior_inflation_;
  std::unique_ptr<Inflation> posterior_inflation_;
  Forecaster forecaster_;
  std::optional<RestartRun> restarts_;
  std::vector<double> verticals_;  ///< Of the state, from the prior until the analysis.
  Rows in_window_;                 ///< The values of operators during the forecast.
  std::vector<double> clamped_;    ///< So far, for each of the experiment's bounds.
  std::vector<double> uncounted_;  ///< This rank's, which are not yet among those.
};

}  // namespace

Method ensemble_method(MakeAnalysis make_analysis) {
  return {[make = std::move(make_analysis)](const Context& context, const Start& start) {
    return std::make_unique<EnsembleFilter>(make, context, start);
  }};
}

}  // namespace volley
