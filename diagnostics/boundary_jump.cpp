#include "diagnostics/boundary_jump.hpp"

#include <cmath>
#include <utility>

namespace volley {

BoundaryJump::BoundaryJump(const StateSpace& space, std::vector<std::size_t> regions)
    : space_(space), regions_(std::move(regions)), squares_(space.variables().size()) {}

void BoundaryJump::add_axis(const Variable& variable, std::size_t stride, std::size_t length,
                            const CycleReport& report, std::array<Squares, 2>& squares) const {
  const auto increment = [&](std::size_t i) {
    return report.analysis.mean[i] - report.forecast.mean[i];
  };
  for (std::size_t point = 0; point < variable.size(); ++point) {
    if (point / stride % length + 1 == length) continue;
    const std::size_t i = variable.offset + point;
    const double jump = increment(i + stride) - increment(i);
    if (std::isnan(jump)) continue;
    Squares& kind = squares[regions_[i] == regions_[i + stride] ? 0 : 1];
    kind.sum += jump * jump;
    kind.count += 1;
  }
}

void BoundaryJump::add(const CycleReport& report) {
  for (std::size_t v = 0; v < squares_.size(); ++v) {
    const Variable& variable = space_.variables()[v];
    std::size_t stride = variable.size();
    for (const Axis& axis : variable.grid->axes()) {
      const std::size_t length = axis.values.size();
      stride /= length;
      if (length > 1 && variable.grid->location(stride).z == variable.grid->location(0).z) {
        add_axis(variable, stride, length, report, squares_[v]);
      }
    }
  }
}

double BoundaryJump::ratio() const {
  Squares ratios;
  for (const auto& [within, across] : squares_) {
    if (across.count == 0 || within.sum == 0) continue;
    ratios.sum += std::sqrt(across.sum / across.count / (within.sum / within.count));
    ratios.count += 1;
  }
  return ratios.count > 0 ? ratios.sum / ratios.count : missing;
}

}  // namespace volley
