#include "core/elementary.hpp"
#include "core/grids/domain.hpp"

namespace volley {
namespace {

class SphereMetric final : public Metric {
 public:
  [[nodiscard]] Point site_of(const Location& where) const override { return point_of(where); }

  [[nodiscard]] Point point_of(const Location& where) const override {
    const math::SineAndCosine east = math::quick_sincos(where.x);
    const math::SineAndCosine north = math::quick_sincos(where.y);
    return {north.cos * east.cos, north.cos * east.sin, north.sin};
  }

  /// The limits allow for radians that have been rounded.
  [[nodiscard]] bool contains(const Location& where) const override {
    return std::abs(where.x) <= 7 && std::abs(where.y) <= 1.571 && std::isfinite(where.z);
  }

  /// The nodes lie on circles. An offset has the components up, east and north.
  [[nodiscard]] std::vector<Node> disc(double radius, double spacing) const override {
    const double circles = std::clamp(std::ceil(radius / spacing), 2.0, 32.0);
    const double step = radius / circles;
    std::vector<Node> nodes;
    for (int circle = 0; circle < circles; ++circle) {
      const double r = step * circle + step / 2;
      const double share = math::sin(r) * math::sin(step / 2) / math::square(math::sin(radius / 2));
      for (int k = 0, count = 6 * circle + 4; k < count; ++k) {
        const double bearing = 2 * std::numbers::pi * k / count;
        nodes.push_back(
            {{math::cos(r), math::sin(r) * math::cos(bearing), math::sin(r) * math::sin(bearing)},
             share / count});
      }
    }
    return nodes;
  }

  [[nodiscard]] Location moved(Location centre, const Point& offset) const override {
    const auto [up, east, north] = offset;
    centre.x += math::atan2(east, up * math::cos(centre.y) - north * math::sin(centre.y));
    centre.y =
        math::asin(std::clamp(up * math::sin(centre.y) + north * math::cos(centre.y), -1.0, 1.0));
    return centre;
  }

  [[nodiscard]] std::vector<std::pair<std::string, double>> distance_units() const override {
    return {{"rad", 1}, {"deg", radians_per_degree}, {"km", 1 / earth_radius_km}};
  }
};

}  // namespace

const Domain& sphere_domain() {
  constexpr double pi = std::numbers::pi;
  static const SphereMetric metric;
  static const Domain sphere{
      .name = "sphere",
      .dimensions = 2,
      .horizontal = {{{"longitude", "degrees_east", &Location::x, -360, 360, 2 * pi, true},
                      {"latitude", "degrees_north", &Location::y, -90, 90, DomainAxis::closed,
                       true}}},
      .has_vertical = true,
      .is_curved = true,
      .area = 4 * pi,
      .diameter = pi,
      .metric = &metric};
  return sphere;
}

}  // namespace volley
