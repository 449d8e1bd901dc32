#include "assim_tools/ensemble/lagged_ensembles.hpp"
#include "core/elementary.hpp"
#include "filter/osse/diagnostic.hpp"

namespace volley {
namespace {

/// Scores the estimate of a lag ago against the truth of that time.
class SmootherDiagnostic final : public Diagnostic {
 public:
  SmootherDiagnostic(const Experiment& experiment, const Distribution& distribution)
      : experiment_(experiment),
        distribution_(distribution),
        mean_over_(experiment.space(), distribution),
        truths_(experiment.analysis.lag) {}

  [[nodiscard]] std::vector<Column> columns() const override {
    std::vector<Column> columns;
    for (const std::string& name : experiment_.space().names()) {
      columns.push_back(
          {name + "_smoothed_rmse", {{"long_name", "error of " + name + " a lag earlier"}}});
      columns.push_back(
          {name + "_smoothed_spread", {{"long_name", "spread of " + name + " a lag earlier"}}});
    }
    return columns;
  }

  void after_cycle(const Cycle& cycle, Estimator& estimate) override {
    const std::vector<double> unknown(distribution_.elements().size(), missing);
    smoothed_ = estimate.analyser()
                    ->lagged()
                    .oldest(estimate.ensemble()->weights())
                    .value_or(Moments{unknown, unknown});
    const std::vector<double> truth = truths_.is_full() ? truths_.all().front().member(0) : unknown;
    scores_ = mean_over_([&](std::size_t i) {
      return std::array{math::square(smoothed_.mean[i] - truth[i]), smoothed_.variance[i]};
    });
    if (cycle.truth) truths_.keep(EnsembleComplete::of({*cycle.truth}, distribution_.layout()));
    has_fields_ = experiment_.has_fields_at(cycle.time);
  }

  void add_to(CycleReport& report) override {
    for (const auto& [error, variance] : scores_)
      report.statistics.insert(report.statistics.end(), {std::sqrt(error), std::sqrt(variance)});
    if (!has_fields_) return;
    const Duration lag =
        static_cast<std::int64_t>(experiment_.analysis.lag) * experiment_.schedule.interval;
    std::ranges::move(smoothed_fields(smoothed_, lag), std::back_inserter(report.fields));
  }

  void checkpoint(Archive& archive) override {
    truths_.checkpoint(archive, "lagged_truth", 1, distribution_);
  }

 private:
  const Experiment& experiment_;
  Distribution distribution_;
  SpatialMean mean_over_;
  LaggedEnsembles truths_;
  Moments smoothed_;
  std::vector<std::array<double, 2>> scores_;
  bool has_fields_ = false;
};

}  // namespace

std::unique_ptr<Diagnostic> smoother_diagnostic(const Context& context,
                                                const Distribution& distribution) {
  return std::make_unique<SmootherDiagnostic>(context.experiment, distribution);
}

}  // namespace volley
