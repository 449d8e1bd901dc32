#include "core/keys/quantities.hpp"
#include "obs_operators/operator_kind.hpp"

namespace volley {
namespace {

class WindSpeed final : public Operator {
 public:
  WindSpeed(const Variable& eastward, const Variable& northward)
      : components_{interpolation(eastward), interpolation(northward)} {}

  [[nodiscard]] std::size_t readings() const override { return 2; }
  void locate(std::size_t reading, const Location& where, std::vector<Term>& terms) const override {
    components_[reading]->locate(0, where, terms);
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
  std::array<std::shared_ptr<const Operator>, 2> components_;
};

}  // namespace

std::shared_ptr<const Operator> wind_speed(const Variable& eastward, const Variable& northward) {
  return std::make_shared<WindSpeed>(eastward, northward);
}

OperatorKind wind_speed_operator() {
  const auto make = [](const Section& type, const StateSpace& space) {
    const std::vector<const Variable*> winds = read_variables(type, "components", space);
    if (winds.size() != 2) throw type.error("components", "expected two variables, such as [u, v]");
    return Observable{wind_speed(*winds[0], *winds[1]), winds[0], "wind_speed"};
  };
  return {"wind_speed",
          "The speed of the wind.",
          {{"components", "[u, v]", "The variables that hold the wind's two components."}},
          make};
}

}  // namespace volley
