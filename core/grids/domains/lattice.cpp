#include "core/grids/domains/lattice.hpp"

#include "core/elementary.hpp"

namespace volley {

Lattice::Steps::Steps(double steps)
    : whole(static_cast<std::int64_t>(std::floor(std::clamp(steps, -0x1p60, 0x1p60)))),
      fraction(steps - std::floor(steps)) {}

double Lattice::Division::at(std::int64_t node) const {
  const auto number = static_cast<double>(node);
  return step * (std::isfinite(count) ? number - count * std::floor(number / count) : number);
}

Lattice::Lattice(const Domain& domain, double spacing, std::size_t patch_width)
    : domain_(domain),
      spacing_(spacing),
      patch_width_(static_cast<double>(patch_width)),
      rows_(divided(domain.is_curved ? std::numbers::pi : domain.period(1))) {}

Lattice::Division Lattice::divided(double period) const {
  if (!std::isfinite(period)) return {period, spacing_};
  const double count = std::clamp(std::ceil(period / spacing_), 4.0, 0x1p52);
  return {count, period / count};
}

Lattice::Division Lattice::of_row(std::int64_t row) const {
  constexpr double turn = 2 * std::numbers::pi;
  if (!domain_.is_curved) return divided(domain_.period(0));
  if (row <= 0 || static_cast<double>(row) >= rows_.count) return {1, turn};
  const double count = divided(turn * math::quick_sincos(rows_.at(row)).sin).count;
  return {count, turn / count};
}

// On the sphere, y is the angle from the south pole.
Lattice::Position Lattice::position_of(const Point& site) const {
  double x = site[0];
  double y = domain_.dimensions == 1 ? 0 : site[1];
  if (domain_.is_curved) {
    x = math::atan2(site[1], site[0]);
    y = math::atan2(std::sqrt(site[0] * site[0] + site[1] * site[1]), -site[2]);
  }
  const Steps up(y / rows_.step);
  const Steps first(x / of_row(up.whole).step);
  const Steps second(x / of_row(up.whole + 1).step);
  const std::int64_t band = Steps(static_cast<double>(up.whole) / patch_width_).whole;
  const auto middle = static_cast<std::int64_t>((static_cast<double>(band) + 0.5) * patch_width_);
  const std::int64_t strip = Steps(x / of_row(middle).step / patch_width_).whole;
  return {{{band, strip}, up.whole, {first.whole, second.whole}},
          up.fraction,
          {first.fraction, second.fraction}};
}

Point Lattice::node(std::int64_t row, std::int64_t column) const {
  const double x = of_row(row).at(column);
  if (!domain_.is_curved) return {x, domain_.dimensions == 1 ? 0 : rows_.at(row), 0};
  const double y = std::min(static_cast<double>(row), rows_.count) * rows_.step;
  return domain_.metric->site_of({x, y - std::numbers::pi / 2});
}

}  // namespace volley
