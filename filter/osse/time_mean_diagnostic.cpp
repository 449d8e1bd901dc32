#include "filter/osse/diagnostic.hpp"

namespace volley {
namespace {

/// Keeps each element's analysis error, its square and its variance, summed over the scored cycles.
class TimeMeanDiagnostic final : public Diagnostic {
 public:
  TimeMeanDiagnostic(const Schedule& schedule, const Distribution& distribution)
      : schedule_(schedule), distribution_(distribution), sums_(3, distribution.layout()) {
    std::ranges::fill(sums_.values(), 0.0);
  }

  void after_cycle(const Cycle& cycle, Estimator& /*estimate*/) override {
    truth_ = cycle.number >= schedule_.burn_in ? cycle.truth : std::nullopt;
  }

  void add_to(CycleReport& report) override {
    for (std::size_t t = 0; t < sums_.tile_count() && truth_; ++t) {
      const Tile tile = sums_.tile(t);
      for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
        const double error = report.analysis.mean[slot] - (*truth_)[slot];
        tile.at(0, slot) += error;
        tile.at(1, slot) += error * error;
        tile.at(2, slot) += report.analysis.variance[slot];
      }
    }
  }

  void add_fields(States& states) const override {
    const auto mean_of = [&](std::size_t sum) {
      std::vector<double> values = sums_.member(sum);
      for (double& value : values)
        value /= static_cast<double>(schedule_.count - schedule_.burn_in);
      return values;
    };
    states.fields.push_back({{"_time_mean_error", "time-mean analysis error"}, mean_of(0)});
    states.fields.push_back(
        {{"_time_rms_error", "RMS analysis error over time"}, standard_deviations(mean_of(1))});
    states.fields.push_back(
        {{"_time_rms_spread", "RMS analysis spread over time"}, standard_deviations(mean_of(2))});
  }

  void checkpoint(Archive& archive) override {
    archive.members("time_mean_sums", sums_, distribution_);
  }

 private:
  const Schedule& schedule_;
  Distribution distribution_;
  EnsembleComplete sums_;
  TrueState truth_;  ///< Nothing during the burn-in.
};

}  // namespace

std::unique_ptr<Diagnostic> time_mean_diagnostic(const Context& context,
                                                 const Distribution& distribution) {
  return std::make_unique<TimeMeanDiagnostic>(context.experiment.schedule, distribution);
}

}  // namespace volley
