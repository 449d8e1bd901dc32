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

bool Probit::fit(const Shape& shape, std::span<double> members) {
  shape_ = shape;
  const double lowest =
      shape.kind == Shape::Kind::log_normal ? std::numeric_limits<double>::min() : shape.lowest;
  bool has_spread = false;
  for (double& value : members) {
    if (!std::isfinite(value)) return false;
    value = std::clamp(value, lowest, shape.highest);
    has_spread = has_spread || value != members[0];
  }
  if (!has_spread) return false;
  if (shape.kind == Shape::Kind::rank_histogram)
    histogram_.fit(members, shape.lowest, shape.highest);
  if (shape.kind != Shape::Kind::gamma) return true;
  const auto [mean, variance] = mean_and_variance(members);
  gamma_ = Gamma::with(mean, variance);
  return std::isnormal(gamma_->shape());
}

void Probit::forward(std::span<double> values) const {
  const auto regions = static_cast<double>(histogram_.sorted().size() + 1);
  for (double& value : values) {
    value = std::clamp(value, shape_.lowest, shape_.highest);
    if (shape_.kind == Shape::Kind::rank_histogram && !std::isnan(value)) {
      const double rank = histogram_.rank_of(value);
      const auto half = static_cast<std::size_t>(2 * rank);
      value =
          static_cast<double>(half) == 2 * rank ? of_half_ranks_[half] : probit_of(rank / regions);
    } else if (shape_.kind == Shape::Kind::gamma) {
      value = gamma_->probit_at(value);
    } else if (shape_.kind == Shape::Kind::log_normal) {
      value = math::log(std::max(value, std::numeric_limits<double>::min()));
    }
  }
}

void Probit::backward(std::span<double> probits) const {
  const auto regions = static_cast<double>(histogram_.sorted().size() + 1);
  for (double& value : probits) {
    if (shape_.kind == Shape::Kind::rank_histogram) {
      value = histogram_.value_at(std::min(normal_probability(value), 1 - 1e-15) * regions);
    } else if (shape_.kind == Shape::Kind::gamma) {
      value = gamma_->value_at(value);
    } else if (shape_.kind == Shape::Kind::log_normal) {
      value = math::exp(value);
    }
  }
}

}  // namespace volley
