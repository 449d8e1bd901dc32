#include "diagnostics/scores.hpp"

#include <cmath>

#include "core/elementary.hpp"
#include "diagnostics/ensemble_scores.hpp"

namespace volley {

SpatialMean::SpatialMean(const StateSpace& space, const Distribution& distribution,
                         const Area& region)
    : SpatialMean(
          space, distribution, space.variables().size(), [&](std::size_t v, std::size_t point) {
            const bool is_inside =
                region.spans.empty() || region.contains(space.variables()[v].grid->location(point));
            return is_inside ? std::optional(v) : std::nullopt;
          }) {}

SpatialMean::SpatialMean(const StateSpace& space, const Distribution& distribution,
                         std::size_t groups, const GroupOf& group_of)
    : comm_(distribution.comm()) {
  weights_.reserve(distribution.elements().size());
  variables_.reserve(distribution.elements().size());
  for (const std::size_t element : distribution.elements()) {
    const std::size_t v = space.number_of(element);
    const Variable& variable = space.variables()[v];
    const std::size_t point = element - variable.offset;
    const std::optional<std::size_t> group = group_of(v, point);
    variables_.push_back(static_cast<std::uint32_t>(group.value_or(0)));
    weights_.push_back(!group || variable.masked(point) ? 0 : variable.grid->area(point));
  }
  areas_ = sums_over_ranks(groups, comm_, [&](auto add) {
    for (std::size_t slot = 0; slot < weights_.size() && groups > 0; ++slot)
      add(variables_[slot], weights_[slot]);
  });
}

std::vector<Scores> scores_of(const SpatialMean& mean_over, const CycleReport& report,
                              const TrueState& truth) {
  const Moments& forecast = report.forecast;
  const Moments& analysis = report.analysis;
  std::vector<Scores> scores;
  if (!truth) {
    for (const auto& [before, after] : mean_over([&](std::size_t i) {
           return std::array{forecast.variance[i], analysis.variance[i]};
         }))
      scores.push_back({{missing, missing, std::sqrt(before), std::sqrt(after), missing}});
    return scores;
  }
  const auto terms_of = [&](std::size_t i) {
    const double error = analysis.mean[i] - (*truth)[i];
    return std::array{
        math::square(forecast.mean[i] - (*truth)[i]), error * error, forecast.variance[i],
        analysis.variance[i],
        report.crps.empty() ? gaussian_crps(error, analysis.variance[i]) : report.crps[i]};
  };
  for (const auto& means : mean_over(terms_of)) {
    scores.push_back({{std::sqrt(means[0]), std::sqrt(means[1]), std::sqrt(means[2]),
                       std::sqrt(means[3]), means[4]}});
  }
  return scores;
}

}  // namespace volley
