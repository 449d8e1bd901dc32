#include <algorithm>
#include <cmath>

#include "obs_operators/operator.hpp"

namespace volley {
namespace {

/// The least step along a horizontal axis, at the start of the grid.
double spacing_of(const Grid& grid) {
  double least = std::numbers::pi;
  std::size_t stride = grid.size();
  for (const Axis& axis : grid.axes()) {
    stride /= axis.values.size();
    if (axis.values.size() < 2) continue;
    const double step = std::abs(grid.location(stride).x - grid.location(0).x) +
                        std::abs(grid.location(stride).y - grid.location(0).y);
    if (step > 0) least = std::min(least, step);
  }
  return least;
}

/// A quadrature of the interpolated field, with points about half a grid step apart. Unlike a sum
/// over the grid points inside, it varies smoothly with the position and the radius.
class AreaAverage final : public Operator {
 public:
  AreaAverage(const Variable& variable, double radius)
      : grid_(variable.grid), offset_(variable.offset) {
    const bool on_ring = grid_->geometry() == Geometry::ring;
    const auto rings = static_cast<std::size_t>(
        std::clamp(std::ceil(2 * radius / spacing_of(*grid_)), 2.0, on_ring ? 4096.0 : 32.0));
    const double step = radius / static_cast<double>(rings);
    for (std::size_t ring = 0; ring < rings; ++ring) {
      const double inner = step * static_cast<double>(ring);
      const double share = on_ring ? step / radius
                                   : std::sin(inner + step / 2) * std::sin(step / 2) /
                                         std::pow(std::sin(radius / 2), 2);
      const std::size_t count = on_ring ? 2 : 6 * ring + 4;
      for (std::size_t k = 0; k < count; ++k) {
        const double bearing =
            2 * std::numbers::pi * static_cast<double>(k) / static_cast<double>(count);
        const double r = inner + step / 2;
        samples_.push_back({on_ring ? Point{r * std::cos(bearing), 0, 0}
                                    : Point{std::cos(r), std::sin(r) * std::cos(bearing),
                                            std::sin(r) * std::sin(bearing)},
                            share / static_cast<double>(count)});
      }
    }
  }

  void locate(std::size_t /*reading*/, const Location& where,
              std::vector<Term>& terms) const override {
    std::vector<Term> all;
    for (const Sample& sample : samples_) {
      const std::size_t first = all.size();
      grid_->interpolate(moved(where, sample.offset), all);
      if (all.size() == first) return;
      for (std::size_t i = first; i < all.size(); ++i) all[i].weight *= sample.weight;
    }
    std::stable_sort(all.begin(), all.end(),
                     [](const Term& a, const Term& b) { return a.index < b.index; });
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (i == 0 || all[i].index != all[i - 1].index) terms.push_back({all[i].index + offset_, 0});
      terms.back().weight += all[i].weight;
    }
  }

 private:
  struct Sample {
    Point offset;  ///< Up, east and north on the sphere; along the ring.
    double weight;
  };

  [[nodiscard]] Location moved(Location where, const Point& offset) const {
    if (grid_->geometry() == Geometry::ring) {
      where.x += offset[0] - std::floor(where.x + offset[0]);
      return where;
    }
    const auto [up, east, north] = offset;
    where.x += std::atan2(east, up * std::cos(where.y) - north * std::sin(where.y));
    where.y = std::asin(std::clamp(up * std::sin(where.y) + north * std::cos(where.y), -1.0, 1.0));
    return where;
  }

  std::shared_ptr<const Grid> grid_;
  std::size_t offset_;
  std::vector<Sample> samples_;
};

}  // namespace

std::shared_ptr<const Operator> area_average(const Variable& variable, double radius) {
  return std::make_shared<AreaAverage>(variable, radius);
}

}  // namespace volley
