#include <map>
#include <mutex>

#include "core/elementary.hpp"
#include "core/error.hpp"
#include "core/grids/domain.hpp"
#include "core/units.hpp"

namespace volley {
namespace {

class PlaneMetric final : public Metric {
 public:
  PlaneMetric(std::array<double, 2> periods, std::string units)
      : periods_(periods), units_(std::move(units)) {}

  [[nodiscard]] const char* units() const { return units_.c_str(); }

  [[nodiscard]] Point site_of(const Location& where) const override {
    return {wrapped(where.x, 0), wrapped(where.y, 1), 0};
  }

  /// A channel is rolled into a cylinder. A torus would need a fourth dimension.
  [[nodiscard]] Point point_of(const Location& where) const override {
    if (is_periodic(0) && is_periodic(1))
      throw bad_input("it cannot work on a plane that is periodic along both axes");
    if (!is_periodic(0) && !is_periodic(1)) return {where.x, where.y, 0};
    const double radius = std::min(periods_[0], periods_[1]) / (2 * std::numbers::pi);
    const auto [sine, cosine] = math::quick_sincos((is_periodic(0) ? where.x : where.y) / radius);
    return {radius * cosine, radius * sine, is_periodic(0) ? where.y : where.x};
  }

  [[nodiscard]] double chord(const Location& a, const Location& b) const override {
    const auto along = [&](double gap, std::size_t axis) {
      const double diameter = periods_[axis] / std::numbers::pi;
      return is_periodic(axis) ? diameter * math::quick_sincos(gap / diameter).sin : gap;
    };
    return std::sqrt(math::square(along(a.x - b.x, 0)) + math::square(along(a.y - b.y, 1)));
  }

  [[nodiscard]] bool contains(const Location& where) const override {
    return std::isfinite(where.x) && std::isfinite(where.y);
  }

  /// Rings of equal width, each with nodes in proportion to its area.
  [[nodiscard]] std::vector<Node> disc(double radius, double spacing) const override {
    const int rings = static_cast<int>(std::clamp(std::ceil(radius / spacing), 2.0, 64.0));
    std::vector<Node> nodes;
    for (int ring = 0; ring < rings; ++ring) {
      const double r = radius * (ring + 0.5) / rings;
      for (int i = 0, count = 4 * (2 * ring + 1); i < count; ++i) {
        const auto [sine, cosine] = math::quick_sincos(2 * std::numbers::pi * (i + 0.5) / count);
        nodes.push_back({{r * cosine, r * sine, 0}, 1.0 / (4 * rings * rings)});
      }
    }
    return nodes;
  }

  [[nodiscard]] Location moved(Location centre, const Point& offset) const override {
    centre.x += offset[0];
    centre.y += offset[1];
    return centre;
  }

  [[nodiscard]] std::vector<std::pair<std::string, double>> distance_units() const override {
    const std::optional<double> metres = size_of_unit(units_, Measure::length);
    if (!metres) return {};
    std::vector<std::pair<std::string, double>> units{{units_, 1}};
    for (const auto& [name, size] :
         {std::pair{"mm", 1e-3}, {"cm", 1e-2}, {"m", 1.0}, {"km", 1e3}}) {
      if (name != units_) units.emplace_back(name, size / *metres);
    }
    return units;
  }

 private:
  [[nodiscard]] bool is_periodic(std::size_t axis) const { return std::isfinite(periods_[axis]); }
  [[nodiscard]] double wrapped(double x, std::size_t axis) const {
    return is_periodic(axis) ? x - periods_[axis] * std::floor(x / periods_[axis]) : x;
  }

  std::array<double, 2> periods_;
  std::string units_;
};

}  // namespace

// Domains are equal if they share their metric, so each metric is made once and kept.
Domain plane_domain(std::array<double, 2> periods, const std::string& units) {
  static std::mutex mutex;
  static std::map<std::pair<std::array<double, 2>, std::string>, PlaneMetric> metrics;
  const std::string own = size_of_unit(units, Measure::length) && !units.empty() ? units : "1";
  const std::lock_guard lock(mutex);
  const PlaneMetric& metric = metrics.try_emplace({periods, own}, periods, own).first->second;
  constexpr double closed = DomainAxis::closed;
  return {.name = "plane",
          .dimensions = 2,
          .horizontal = {{{"x", metric.units(), &Location::x, -closed, closed, periods[0]},
                          {"y", metric.units(), &Location::y, -closed, closed, periods[1]}}},
          .has_vertical = false,
          .is_curved = false,
          .area = periods[0] * periods[1],
          .diameter = math::hypot(periods[0], periods[1]) / 2,
          .metric = &metric};
}

}  // namespace volley
