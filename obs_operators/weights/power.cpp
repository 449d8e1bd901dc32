#include "core/elementary.hpp"
#include "obs_operators/operator_kind.hpp"

namespace volley {
namespace {

class Power final : public Operator {
 public:
  Power(const Variable& variable, double exponent)
      : base_(interpolation(variable)), exponent_(exponent) {}

  void locate(std::size_t /*reading*/, const Location& where,
              std::vector<Term>& terms) const override {
    base_->locate(0, where, terms);
  }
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
  std::shared_ptr<const Operator> base_;
  double exponent_;
};

}  // namespace

std::shared_ptr<const Operator> power(const Variable& variable, double exponent) {
  return std::make_shared<Power>(variable, exponent);
}

OperatorKind power_operator() {
  return operator_on_a_variable("power", "The variable's value raised to a power.",
                                {{"exponent", "", "The power to which the variable is raised."}},
                                [](const Section& type, const Variable& variable) {
                                  return power(variable, type.number("exponent"));
                                });
}

}  // namespace volley
