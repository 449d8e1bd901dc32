#include "obs_operators/operator.hpp"

#include <array>
#include <cmath>

namespace volley {
namespace {

class Interpolation : public Operator {
 public:
  explicit Interpolation(const Variable& variable)
      : grid_(variable.grid), offset_(variable.offset) {}

  void locate(std::size_t /*reading*/, const Location& where,
              std::vector<Term>& terms) const override {
    const std::size_t first = terms.size();
    grid_->interpolate(where, terms);
    for (std::size_t i = first; i < terms.size(); ++i) terms[i].index += offset_;
  }
  [[nodiscard]] bool is_point_value() const override { return is_linear(); }

 private:
  std::shared_ptr<const Grid> grid_;
  std::size_t offset_;
};

class Power final : public Interpolation {
 public:
  Power(const Variable& variable, double exponent) : Interpolation(variable), exponent_(exponent) {}

  [[nodiscard]] bool is_linear() const override { return false; }
  [[nodiscard]] double combine(std::span<const double> readings) const override {
    if (exponent_ == std::round(exponent_)) return std::pow(readings[0], exponent_);
    return std::copysign(std::pow(std::abs(readings[0]), exponent_), readings[0]);
  }
  [[nodiscard]] bool has_slopes() const override { return true; }
  [[nodiscard]] double slope(std::span<const double> readings,
                             std::size_t /*reading*/) const override {
    const double base = exponent_ == std::round(exponent_) ? readings[0] : std::abs(readings[0]);
    return exponent_ * std::pow(base, exponent_ - 1);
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
