#include "diagnostics/boundary_jump.hpp"

#include <cmath>

#include "core/parallel/sums.hpp"

namespace volley {

BoundaryJump::BoundaryJump(const StateSpace& space, const Distribution& distribution,
                           const RegionOf& region_of)
    : distribution_(distribution), sums_(4 * space.variables().size()) {
  for (std::size_t v = 0; v < space.variables().size(); ++v) {
    const Variable& variable = space.variables()[v];
    std::size_t stride = variable.size();
    for (const Axis& axis : variable.grid->axes()) {
      const std::size_t length = axis.values.size();
      stride /= length;
      if (length == 1 || variable.grid->location(stride).z != variable.grid->location(0).z)
        continue;
      for (std::size_t slot = 0; slot < distribution.elements().size(); ++slot) {
        const std::size_t i = distribution.elements()[slot];
        if (!variable.elements().contains(i) ||
            (i - variable.offset) / stride % length + 1 == length)
          continue;
        pairs_.push_back(
            {slot, i + stride, 2 * v + (region_of(i) == region_of(i + stride) ? 0 : 1)});
      }
    }
  }
  neighbours_.emplace(distribution, pairs_.size(),
                      [&](std::size_t p) { return pairs_[p].neighbour; });
}

void BoundaryJump::add(const CycleReport& report) {
  std::vector<double> increments = report.analysis.mean;
  for (std::size_t slot = 0; slot < increments.size(); ++slot)
    increments[slot] -= report.forecast.mean[slot];
  const EnsembleComplete field = EnsembleComplete::of({increments}, distribution_.layout());
  const Halo::Values beside(*neighbours_, field);
  const std::vector<double> sums =
      sums_over_ranks(sums_.size(), distribution_.comm(), [&](auto add) {
        for (std::size_t p = 0; p < pairs_.size(); ++p) {
          const double jump = beside[p][0] - increments[pairs_[p].slot];
          if (std::isnan(jump)) continue;
          add(2 * pairs_[p].kind, jump * jump);
          add(2 * pairs_[p].kind + 1, 1.0);
        }
      });
  for (std::size_t s = 0; s < sums.size(); ++s) sums_[s] += sums[s];
}

double BoundaryJump::ratio() const {
  double ratios = 0;
  double count = 0;
  for (std::size_t first = 0; first < sums_.size(); first += 4) {
    const std::span<const double, 2> within(&sums_[first], 2);
    const std::span<const double, 2> across(&sums_[first + 2], 2);
    if (across[1] == 0 || within[0] == 0) continue;
    ratios += std::sqrt(across[0] / across[1] / (within[0] / within[1]));
    count += 1;
  }
  return count > 0 ? ratios / count : missing;
}

}  // namespace volley
