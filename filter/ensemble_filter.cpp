#include "filter/ensemble_filter.hpp"

#include "filter/experiment.hpp"
#include "filter/initial_ensemble.hpp"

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
        forecaster_(*experiment_.model, experiment_.incremental_update),
        clamped_(experiment_.bounds.size()),
        uncounted_(clamped_) {
    if (experiment_.prior_inflation.is_active())
      prior_inflation_ = experiment_.prior_inflation.start(ensemble_.layout(), comm_);
    if (experiment_.posterior_inflation.is_active())
      posterior_inflation_ = experiment_.posterior_inflation.start(ensemble_.layout(), comm_);
  }

  void forecast(const Cycle& cycle) override {
    StateComplete& members = ensemble_.members_to_change();
    in_window_.emplace(members.members(), cycle.observations.window().size(), comm_);
    const Covariance* error =
        cycle.start < cycle.time ? experiment_.model_error.forecast.get() : nullptr;
    comm_.together([&] {
      forecaster_.advance(members.all_mine(), cycle, in_window_->all_mine(),
                          [&] { clamp_in(members); });
      for (std::size_t m = members.mine().begin; m < members.mine().end && error != nullptr; ++m) {
        error->add_draw(members.member(m),
                        Random(experiment_.seed, Purpose::model_error, cycle.time), m);
      }
    });
    if (cycle.start < cycle.time) require_finite(cycle, "forecast");
    forecaster_.remember(members.all_mine());
  }

  void transpose_to_ensemble_complete() override { ensemble_.transpose_to_ensemble_complete(); }
  void transpose_to_state_complete() override { ensemble_.transpose_to_state_complete(); }

  [[nodiscard]] bool inflates(Side side) const override {
    return experiment_.inflation(side).is_active();
  }

  void inflate(Side side, Time time) override {
    const Moments& before = ensemble_.moments();
    (side == Side::prior ? prior_inflation_ : posterior_inflation_)
        ->apply(ensemble_.tiles_to_change(), before, time);
  }

  void clamp() override {
    if (!experiment_.bounds.empty()) clamp_in(ensemble_.tiles_to_change());
  }

  Moments observe(Side side, ObservationSpace& observations) override {
    StateComplete& values =
        observations.observe(ensemble_.members(), {0, observations.size()}, comm_);
    if (side == Side::prior && observations.window().size() > 0)
      take_from_window(observations, values);
    return moments_everywhere(values, comm_);
  }

  void assimilate(ObservationSpace& observations) override {
    if (posterior_inflation_ && observations.has_any_to_assimilate())
      posterior_inflation_->remember_prior(ensemble_.tiles(), ensemble_.moments());
    if (observations.selected().empty()) return;
    const auto observe_again = [&](Range which) {
      const auto phase = clock_.during(Phase::operators);
      ensemble_.transpose_to_state_complete();
      observations.observe(ensemble_.members(), which, comm_);
      ensemble_.tiles_to_change();
    };
    TiledEnsemble state{ensemble_.tiles_to_change(),
                        prior_inflation_ ? prior_inflation_->adaptive() : nullptr, observe_again};
    analysis_->assimilate(state, observations);
  }

  void require_finite(const Cycle& cycle, std::string_view step) override {
    const StateComplete& members = ensemble_.members();
    comm_.together([&] {
      for (std::size_t m = members.mine().begin; m < members.mine().end; ++m) {
        if (const Variable* variable = experiment_.space().first_not_finite(members.member(m))) {
          throw run_failed("cycle {}: member {} blew up in the {}: '{}' is no longer finite",
                           cycle.number + 1, m + 1, step, variable->name);
        }
      }
    });
  }

  Moments moments(Side /*side*/) override {
    return gather(ensemble_.moments(), ensemble_.layout(), comm_);
  }
  [[nodiscard]] EnsembleStore* ensemble() override { return &ensemble_; }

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
    return prior_inflation_ ? prior_inflation_->fields() : std::vector<FieldValues>();
  }

  void checkpoint(Archive& archive) override {
    StateComplete& members = ensemble_.members_to_change();
    const Range mine = members.mine();
    archive.rows("members", mine, members.size(), 1,
                 [&](std::size_t m) { return members.member(m).data(); });
    if (experiment_.incremental_update) {
      std::vector<double>& before = forecaster_.remembered();
      before.resize(members.all_mine().size());
      archive.rows("forecast_members", mine, members.size(), 1,
                   [&](std::size_t m) { return &before[(m - mine.begin) * members.size()]; });
    }
    archive.entry("clamped", clamped_);
    if (prior_inflation_) prior_inflation_->checkpoint(archive);
  }

  std::string finish(std::optional<StateFile>& file) override {
    std::string digest = write_members(ensemble_.members(), file, comm_);
    ensemble_.transpose_to_ensemble_complete();
    const Moments last = moments(Side::posterior);
    write_estimate(last, fields(), file, comm_);
    return digest;
  }

  [[nodiscard]] AnalysisCost cost() const override {
    return analysis_ ? analysis_->cost() : AnalysisCost();
  }

 private:
  /// The layout comes first, so that its work space is free again before the members are read.
  EnsembleStore distributed(const Context& context, const Start& start) {
    Layout layout = analysis_ ? analysis_->distribute(start.typical)
                              : Layout::blocks(experiment_.space().size(), comm_);
    return {std::move(layout), initial_members(context, start.centre), comm_, clock_};
  }

  template <typename Ensemble>
  void clamp_in(Ensemble& ensemble) {
    for (std::size_t b = 0; b < uncounted_.size(); ++b)
      uncounted_[b] += experiment_.bounds[b].clamp(ensemble);
  }

  /// The operators of the forecast have missed the prior inflation, so their values get it here.
  void take_from_window(const ObservationSpace& observations, StateComplete& values) {
    const std::vector<double> means = moments_everywhere(*in_window_, comm_).mean;
    std::vector factors(means.size(), 1.0);
    if (prior_inflation_ && observations.has_any_to_assimilate())
      prior_inflation_->set_factors_in_window(observations, factors);
    for (std::size_t m = values.mine().begin; m < values.mine().end; ++m) {
      for (std::size_t w = 0; w < means.size(); ++w) {
        const double value = in_window_->member(m)[w];
        values.member(m)[observations.window().observation(w)] =
            value + (std::sqrt(factors[w]) - 1) * (value - means[w]);
      }
    }
  }

  const Experiment& experiment_;
  Communicator& comm_;
  PhaseClock& clock_;
  std::unique_ptr<EnsembleAnalysis> analysis_;
  EnsembleStore ensemble_;
  std::unique_ptr<Inflation> prior_inflation_;
  std::unique_ptr<Inflation> posterior_inflation_;
  Forecaster forecaster_;
  std::optional<StateComplete> in_window_;  ///< The values of operators during the forecast.
  std::vector<double> clamped_;             ///< So far, for each of the experiment's bounds.
  std::vector<double> uncounted_;           ///< This rank's, which are not yet among those.
};

}  // namespace

Method ensemble_method(MakeAnalysis make_analysis) {
  return {[make = std::move(make_analysis)](const Context& context, const Start& start) {
    return std::make_unique<EnsembleFilter>(make, context, start);
  }};
}

}  // namespace volley
