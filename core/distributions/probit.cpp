#include "core/distributions/probit.hpp"

#include <algorithm>
#include <cmath>

#include "core/elementary.hpp"
#include "core/numerics/quantiles.hpp"

namespace volley {

Probit::Probit(std::size_t members) : histogram_(members) {
  const auto regions = static_cast<double>(members + 1);
  for (std::size_t half = 0; half <= 2 * (members + 1); ++half)
    of_half_ranks_.push_back(probit_of(static_cast<double>(half) / 2 / regions));
}

bool Probit::fit(const Marginal& marginal, std::span<double> members) {
  marginal_ = marginal;
  const double lowest = marginal.kind == Marginal::Kind::log_normal
                            ? std::numeric_limits<double>::min()
                            : marginal.lowest;
  bool has_spread = false;
  for (double& value : members) {
    if (!std::isfinite(value)) return false;
    value = std::clamp(value, lowest, marginal.highest);
    has_spread = has_spread || value != members[0];
  }
  if (!has_spread) return false;
  if (marginal.kind == Marginal::Kind::rank_histogram)
    histogram_.fit(members, marginal.lowest, marginal.highest);
  if (marginal.kind != Marginal::Kind::gamma) return true;
  const auto [mean, variance] = mean_and_variance(members);
  gamma_ = Gamma::with(mean, variance);
  return std::isnormal(gamma_->shape());
}

void Probit::forward(std::span<double> values) const {
  const auto regions = static_cast<double>(histogram_.sorted().size() + 1);
  for (double& value : values) {
    value = std::clamp(value, marginal_.lowest, marginal_.highest);
    if (marginal_.kind == Marginal::Kind::rank_histogram && !std::isnan(value)) {
      const double rank = histogram_.rank_of(value);
      const auto half = static_cast<std::size_t>(2 * rank);
      value =
          static_cast<double>(half) == 2 * rank ? of_half_ranks_[half] : probit_of(rank / regions);
    } else if (marginal_.kind == Marginal::Kind::gamma) {
      value = gamma_->probit_at(value);
    } else if (marginal_.kind == Marginal::Kind::log_normal) {
      value = math::log(std::max(value, std::numeric_limits<double>::min()));
    }
  }
}

void Probit::backward(std::span<double> probits) const {
  const auto regions = static_cast<double>(histogram_.sorted().size() + 1);
  for (double& value : probits) {
    if (marginal_.kind == Marginal::Kind::rank_histogram) {
      value = histogram_.value_at(std::min(normal_probability(value), 1 - 1e-15) * regions);
    } else if (marginal_.kind == Marginal::Kind::gamma) {
      value = gamma_->value_at(value);
    } else if (marginal_.kind == Marginal::Kind::log_normal) {
      value = math::exp(value);
    }
  }
}

}  // namespace volley
