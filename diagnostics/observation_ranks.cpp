#include "diagnostics/observation_ranks.hpp"

#include "core/random.hpp"
#include "diagnostics/ensemble_scores.hpp"

namespace volley {

void ObservationRanks::add(const ObservationSpace& observations) {
  if (observations.member_values().length() < members_) return;  // Some have been dropped.
  const Random random(seed_, Purpose::observation_rank, observations.time());
  std::vector<double> counts(counts_.size());
  std::vector<double> noise(members_);
  for (std::size_t k = 0; k < observations.size(); ++k) {
    const Observation& one = observations[k];
    if (one.is_identity() || observations.diagnostics().flags[k] > Flag::evaluated) continue;
    random.normal(observations.numbers()[k], noise);
    const std::span<const double> priors = observations.member_values()[k];
    const double error = std::sqrt(one.error_variance);
    std::size_t below = 0;
    double tied = 0;
    for (std::size_t m = 0; m < members_; ++m) {
      // A value that a member can hit exactly, such as no rain, has no Gaussian error to add.
      const double value = priors[m] == one.value ? one.value : priors[m] + error * noise[m];
      below += value < one.value ? 1U : 0U;
      tied += value == one.value ? 1 : 0;
    }
    if (tied > 0) {
      const double draw = random.uniform(observations.total() + observations.numbers()[k])[0];
      below += static_cast<std::size_t>(place_in_tie(tied, draw));
    }
    ++counts[static_cast<std::size_t>(one.type) * (members_ + 1) + below];
  }
  observations.comm().add_exactly(counts);
  std::ranges::transform(counts_, counts, counts_.begin(), std::plus());
}

void ObservationRanks::checkpoint(Archive& archive) {
  if (!archive.is_restoring() || archive.has("observation_ranks"))
    archive.entry("observation_ranks", counts_);
}

std::vector<Named<std::vector<double>>> ObservationRanks::histograms() const {
  std::vector<Named<std::vector<double>>> found;
  for (std::size_t t = 0; t < types_.size(); ++t) {
    const auto own = Range{t * (members_ + 1), (t + 1) * (members_ + 1)}.of(counts_);
    if (std::ranges::max(own) > 0) found.push_back({types_[t].name, {own.begin(), own.end()}});
  }
  return found;
}

}  // namespace volley
