#include "bindings/embedded/wasted_observations.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/error.hpp"

namespace volley {

void WastedObservations::inspect(const Rows& priors) {
  const auto is_nan = [](double value) { return std::isnan(value); };
  failed_member_.assign(priors.size(), std::nullopt);
  for (std::size_t k = 0; k < priors.size(); ++k) {
    const std::span<const double> row = priors[k];
    const auto first = std::ranges::find_if(row, is_nan);
    if (first != row.end() && !std::ranges::all_of(row, is_nan))
      failed_member_[k] = static_cast<std::size_t>(first - row.begin());
  }
}

std::optional<std::string> WastedObservations::warning(const ObservationSpace& observations,
                                                       const Holders& holders,
                                                       bool only_analysis) const {
  std::array<std::uint64_t, 3> counts{};
  auto& [in_some, in_all, outliers] = counts;
  std::size_t member = holders.members;
  for (std::size_t k = 0; k < failed_member_.size(); ++k) {
    if (observations.use_of(k) != Use::assimilate || std::isnan(observations[k].value)) continue;
    const Flag flag = observations.diagnostics().flags[k];
    if (flag == Flag::outlier) ++outliers;
    if (flag != Flag::prior_failed) continue;
    ++(failed_member_[k] ? in_some : in_all);
    member = std::min(member, failed_member_[k].value_or(member));
  }
  observations.comm().add_exactly(counts);
  const std::size_t used = observations.total_selected();
  const bool used_none = used == 0 && (in_all > 0 || outliers > (only_analysis ? 0U : 1U));
  if (!used_none && in_some <= used) return std::nullopt;

  member = static_cast<std::size_t>(-observations.comm().largest(-static_cast<double>(member)));
  Names causes;
  if (in_some > 0)
    causes.push_back(
        fmt::format("{} for a prior that is NaN in some members, of which the first is member {}",
                    in_some, holders.number_of(member)));
  if (in_all > 0) causes.push_back(fmt::format("{} for priors that are all NaN", in_all));
  if (outliers > 0)
    causes.push_back(fmt::format("{} by quality_control.outlier_threshold", outliers));
  return fmt::format("the analysis assimilated {} of its {}; it skipped {}", used,
                     counted(observations.total(), "observation"), join(causes, ", and "));
}

}  // namespace volley
