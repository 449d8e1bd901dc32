#include "kalman/round_off.hpp"

#include <algorithm>
#include <cmath>

namespace volley {

RoundOff::RoundOff(std::span<const double> variances) {
  for (const double variance : variances)
    floors_.push_back(std::sqrt(greatest_fall * std::max(variance, 0.0)));
}

double RoundOff::floor_of(std::span<const Term> row) const {
  double sum = 0;
  for (const auto& [index, weight] : row) sum += std::abs(weight) * floors_[index];
  return sum * sum;
}

void RoundOff::note_joseph_update(std::span<const Term> row) {
  const double whole = std::sqrt(floor_of(row));
  for (const auto& [index, weight] : row) {
    const bool is_alone = std::abs(weight) * floors_[index] >= (1 - 1e-9) * whole;
    if (is_alone) floors_[index] *= std::sqrt(greatest_fall / 100);
  }
}

bool RoundOff::spares(std::span<const double> variances) const {
  return std::ranges::equal(variances, floors_, [](double variance, double floor) {
    return floor == 0 || !(variance < floor * floor);
  });
}

}  // namespace volley
