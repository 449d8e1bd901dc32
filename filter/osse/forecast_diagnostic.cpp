#include "core/elementary.hpp"
#include "diagnostics/ensemble_scores.hpp"
#include "filter/osse/diagnostic.hpp"
#include "filter/osse/free_forecast.hpp"

namespace volley {
namespace {

/// Launches forecasts from the analyses, and scores them at each lead.
///
/// Anomalies are from the truth's mean over the scored cycles, which is known only at the end. So
/// it keeps the sums of the forecasts' means f and of their truths t, and of their products.
class ForecastDiagnostic final : public Diagnostic {
 public:
  ForecastDiagnostic(const Context& context, const Distribution& distribution, Truth& truth)
      : context_(context),
        experiment_(context.experiment),
        distribution_(distribution),
        truth_(truth),
        regions_(experiment_.scores.with_the_whole()),
        leads_(static_cast<std::size_t>(experiment_.forecasts->length /
                                        experiment_.schedule.interval) +
               1),
        sums_(regions_.size() * leads_ * experiment_.space().variables().size() * sum_count),
        fields_(2 * leads_ + 1, distribution.layout()) {
    std::ranges::fill(fields_.values(), 0.0);
    for (const Area& region : regions_)
      means_over_.emplace_back(experiment_.space(), distribution, region);
  }

  void after_cycle(const Cycle& cycle, Estimator& estimate) override {
    if (cycle.number < experiment_.schedule.burn_in) return;
    add_field(2 * leads_, *cycle.truth);
    ++cycles_;
    if (!experiment_.launches(*experiment_.forecasts, cycle)) return;
    const auto phase = context_.clock.during(Phase::forecast);
    FreeForecast forecast(context_, cycle, estimate);
    for (std::size_t lead = 0; lead < leads_; ++lead) {
      if (lead > 0) forecast.advance(1, true);
      score(forecast, lead, truth_.later(cycle, lead));
    }
    ++launched_;
  }

  void conclude(Skill& skill) override {
    skill.forecasts = skill_in(0);
    for (std::size_t r = 1; r < regions_.size(); ++r) {
      for (const auto& [name, forecasts] : skill_in(r))
        skill.details.push_back({regions_[r].name, {"forecasts", name}, forecasts});
    }
  }

  void checkpoint(Archive& archive) override {
    archive.numbers("forecast_counts", cycles_, launched_);
    archive.entry("forecast_sums", sums_);
    archive.members("forecast_fields", fields_, distribution_);
  }

 private:
  enum Sum : std::uint8_t { rmse, spread, crps, ff, tt, ft, sum_count };

  [[nodiscard]] std::size_t place_of(std::size_t region, std::size_t lead,
                                     std::size_t variable) const {
    return ((region * experiment_.space().variables().size() + variable) * leads_ + lead) *
           sum_count;
  }

  [[nodiscard]] std::vector<Named<ForecastSkill>> skill_in(std::size_t region) const {
    std::vector<Named<ForecastSkill>> skill;
    for (const std::string& name : experiment_.space().names())
      skill.push_back({name, {.count = launched_}});
    const auto count = static_cast<double>(launched_);
    const std::vector<double> truths = fields_.member(2 * leads_);
    for (std::size_t lead = 0; lead < leads_; ++lead) {
      const std::array of_lead{fields_.member(2 * lead), fields_.member(2 * lead + 1)};
      const auto with_climate = means_over_[region]([&](std::size_t i) {
        const double climate = truths[i] / static_cast<double>(cycles_);
        return std::array{climate * of_lead[0][i] / count, climate * of_lead[1][i] / count,
                          climate * climate};
      });
      for (std::size_t v = 0; v < with_climate.size(); ++v) {
        const auto mean = [&](Sum sum) { return sums_[place_of(region, lead, v) + sum] / count; };
        const auto [fc, tc, cc] = with_climate[v];
        const double scale = (mean(ff) - 2 * fc + cc) * (mean(tt) - 2 * tc + cc);
        // A truth that stands still has no anomalies, but for round-off.
        const bool varies = mean(tt) - 2 * tc + cc > 1e-13 * cc;
        skill[v].value.leads.push_back(
            {static_cast<std::int64_t>(lead) * experiment_.schedule.interval, mean(rmse),
             mean(spread), mean(crps),
             varies ? (mean(ft) - fc - tc + cc) / std::sqrt(scale) : missing});
      }
    }
    return skill;
  }

  void add_field(std::size_t number, std::span<const double> values) {
    for (std::size_t t = 0; t < fields_.tile_count(); ++t) {
      const Tile tile = fields_.tile(t);
      for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot)
        tile.at(number, slot) += values[slot];
    }
  }

  void score(FreeForecast& forecast, std::size_t lead, std::span<const double> t) {
    const Moments moments = forecast.moments();
    const std::vector<double>& f = moments.mean;
    const std::vector<double> ranked =
        crps_of(forecast.members().tiles(), t, forecast.members().weights());
    const auto terms_of = [&](std::size_t i) {
      return std::array{math::square(f[i] - t[i]),
                        moments.variance[i],
                        ranked[i],
                        f[i] * f[i],
                        t[i] * t[i],
                        f[i] * t[i]};
    };
    for (std::size_t r = 0; r < regions_.size(); ++r) {
      for (std::size_t v = 0; const auto& means : means_over_[r](terms_of)) {
        for (std::size_t s = 0; s < sum_count; ++s)
          sums_[place_of(r, lead, v) + s] += s < crps ? std::sqrt(means[s]) : means[s];
        ++v;
      }
    }
    add_field(2 * lead, f);
    add_field(2 * lead + 1, t);
  }

  Context context_;
  const Experiment& experiment_;
  Distribution distribution_;
  Truth& truth_;
  std::vector<Area> regions_;  ///< The first is the whole domain.
  std::vector<SpatialMean> means_over_;
  std::size_t leads_;
  std::size_t cycles_ = 0;
  std::size_t launched_ = 0;
  std::vector<double> sums_;
  EnsembleComplete fields_;  ///< The sums of f and t for each lead, and then that of the truth.
};

}  // namespace

std::unique_ptr<Diagnostic> forecast_diagnostic(const Context& context,
                                                const Distribution& distribution, Truth& truth) {
  return std::make_unique<ForecastDiagnostic>(context, distribution, truth);
}

}  // namespace volley
