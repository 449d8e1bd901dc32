#include "core/elementary.hpp"
#include "core/grids/domain.hpp"

namespace volley {
namespace {

class RingMetric final : public Metric {
 public:
  [[nodiscard]] Point site_of(const Location& where) const override { return {where.x, 0, 0}; }

  [[nodiscard]] Point point_of(const Location& where) const override {
    constexpr double turn = 2 * std::numbers::pi;
    const auto [sine, cosine] = math::quick_sincos(turn * where.x);
    return {cosine / turn, sine / turn, 0};
  }

  [[nodiscard]] bool contains(const Location& where) const override {
    return where.x >= 0 && where.x <= 1;
  }

  [[nodiscard]] std::vector<Node> disc(double radius, double spacing) const override {
    const double steps = std::clamp(std::ceil(radius / spacing), 2.0, 4096.0);
    const double step = radius / steps;
    std::vector<Node> nodes;
    for (int i = 0; i < steps; ++i) {
      for (const double side : {1, -1})
        nodes.push_back({{side * (step * i + step / 2), 0, 0}, step / radius / 2});
    }
    return nodes;
  }

  [[nodiscard]] Location moved(Location centre, const Point& offset) const override {
    centre.x += offset[0] - std::floor(centre.x + offset[0]);
    return centre;
  }

  [[nodiscard]] std::vector<std::pair<std::string, double>> distance_units() const override {
    return {};
  }
};

}  // namespace

const Domain& ring_domain() {
  static const RingMetric metric;
  static const Domain ring{.name = "ring",
                           .dimensions = 1,
                           .horizontal = {{{"location", "1", &Location::x, 0, 1, 1}}},
                           .has_vertical = false,
                           .is_curved = false,
                           .area = 1,
                           .diameter = 0.5,
                           .metric = &metric};
  return ring;
}

}  // namespace volley
