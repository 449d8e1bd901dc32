#include "obs_operators/operator.hpp"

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

 private:
  double exponent_;
};

}  // namespace

std::shared_ptr<const Operator> interpolation(const Variable& variable) {
  return std::make_shared<Interpolation>(variable);
}

std::shared_ptr<const Operator> power(const Variable& variable, double exponent) {
  return std::make_shared<Power>(variable, exponent);
}

}  // namespace volley
