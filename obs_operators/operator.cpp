#include "obs_operators/operator.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/elementary.hpp"

namespace volley {
namespace {

/// Moves each coordinate of `where` onto that of a grid point that it equals in single precision.
Location snapped(Location where, const Grid& grid, std::span<const Term> around) {
  constexpr double round_off = 2.5e-7;
  constexpr double turn = 2 * std::numbers::pi;
  for (const Term& term : around) {
    const Location point = grid.location(term.index);
    if (std::abs(std::remainder(point.x - where.x, turn)) <=
        round_off * std::max(std::abs(point.x), std::abs(where.x)))
      where.x = point.x;
    if (std::abs(point.y - where.y) <= round_off * std::abs(point.y)) where.y = point.y;
    if (std::abs(point.z - where.z) <= round_off * std::abs(point.z)) where.z = point.z;
  }
  return where;
}

class Interpolation : public Operator {
 public:
  explicit Interpolation(const Variable& variable)
      : grid_(variable.grid), offset_(variable.offset), mask_(variable.mask) {}

  void locate(std::size_t /*reading*/, const Location& where,
              std::vector<Term>& terms) const override {
    const std::size_t first = terms.size();
    grid_->interpolate(where, terms);
    // An observation at a wet point must not fail for a trace of the land beside it.
    const std::span<const Term> found = std::span(terms).subspan(first);
    if (!mask_.empty() &&
        std::ranges::any_of(found, [&](const Term& term) { return mask_[term.index]; })) {
      const Location exact = snapped(where, *grid_, found);
      terms.resize(first);
      grid_->interpolate(exact, terms);
    }
    for (std::size_t i = first; i < terms.size(); ++i) terms[i].index += offset_;
  }
  [[nodiscard]] bool is_point_value() const override { return is_linear(); }

 private:
  std::shared_ptr<const Grid> grid_;
  std::size_t offset_;
  std::vector<bool> mask_;
};

class Power final : public Interpolation {
 public:
  Power(const Variable& variable, double exponent) : Interpolation(variable), exponent_(exponent) {}

  [[nodiscard]] bool is_linear() const override { return false; }
  [[nodiscard]] double combine(std::span<const double> readings) const override {
    if (exponent_ == std::round(exponent_)) return math::pow(readings[0], exponent_);
    return std::copysign(math::pow(std::abs(readings[0]), exponent_), readings[0]);
  }
  [[nodiscard]] bool has_slopes() const override { return true; }
  [[nodiscard]] double slope(std::span<const double> readings,
                             std::size_t /*reading*/) const override {
    const double base = exponent_ == std::round(exponent_) ? readings[0] : std::abs(readings[0]);
    return exponent_ * math::pow(base, exponent_ - 1);
  }

 private:
  double exponent_;
};

class WindSpeed final : public Operator {
 public:
  WindSpeed(const Variable& eastward, const Variable& northward)
      : components_{Interpolation(eastward), Interpolation(northward)} {}

  [[nodiscard]] std::size_t readings() const override { return 2; }
  void locate(std::size_t reading, const Location& where, std::vector<Term>& terms) const override {
    components_[reading].locate(0, where, terms);
  }
  [[nodiscard]] bool is_linear() const override { return false; }
  [[nodiscard]] double combine(std::span<const double> readings) const override {
    return std::sqrt(readings[0] * readings[0] + readings[1] * readings[1]);
  }
  [[nodiscard]] bool has_slopes() const override { return true; }
  [[nodiscard]] double slope(std::span<const double> readings, std::size_t reading) const override {
    const double speed = combine(readings);
    return speed > 0 ? readings[reading] / speed : 0;
  }

 private:
  std::array<Interpolation, 2> components_;
};

}  // namespace

std::shared_ptr<const Operator> interpolation(const Variable& variable) {
  return std::make_shared<Interpolation>(variable);
}

std::shared_ptr<const Operator> power(const Variable& variable, double exponent) {
  return std::make_shared<Power>(variable, exponent);
}

std::shared_ptr<const Operator> wind_speed(const Variable& eastward, const Variable& northward) {
  return std::make_shared<WindSpeed>(eastward, northward);
}

}  // namespace volley
