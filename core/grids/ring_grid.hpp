#pragma once

#include "core/grids/grid.hpp"

namespace volley {

/// Evenly spaced points on a ring of circumference 1: point i lies at i / size.
class RingGrid final : public Grid {
 public:
  explicit RingGrid(std::size_t size) : size_(size) {}

  [[nodiscard]] Geometry geometry() const override { return Geometry::ring; }
  [[nodiscard]] std::size_t size() const override { return size_; }
  [[nodiscard]] std::vector<Axis> axes() const override;
  [[nodiscard]] Location location(std::size_t point) const override;
  [[nodiscard]] double area(std::size_t /*point*/) const override { return 1; }
  void interpolate(const Location& where, std::vector<Term>& terms) const override;
  [[nodiscard]] std::vector<std::size_t> thinned(std::size_t stride) const override;
  [[nodiscard]] Location sample(const std::array<double, 3>& uniform) const override;

 private:
  std::size_t size_;
};

}  // namespace volley
