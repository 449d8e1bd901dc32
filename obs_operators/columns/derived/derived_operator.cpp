#include "obs_operators/columns/derived/derived_operator.hpp"

namespace volley {
namespace {

/// A formula of the `x` that another gives.
BoundFormula function_of(const std::string& formula, const BoundFormula& x) {
  return {Formula(formula), {computed(x.formula, x.operands)}};
}

}  // namespace

std::optional<DerivedQuantity> derived_quantity(const std::string& name) {
  for (const auto make :
       {altimeter_setting, dew_point, relative_humidity, refractivity, virtual_temperature}) {
    if (make().name == name) return make();
  }
  return std::nullopt;
}

std::shared_ptr<const CompoundOperator> operator_of(const DerivedQuantity& quantity,
                                                    const ModelFields& fields) {
  const auto input = [&](const BoundFormula& aloft, const std::optional<BoundFormula>& low) {
    return std::make_shared<QuantityOperator>(
        fields, aloft, false, low ? std::make_shared<QuantityOperator>(fields, *low) : nullptr);
  };
  const auto at_ground = [&](const BoundFormula& bound) {
    return std::make_shared<QuantityOperator>(fields, bound, true);
  };
  // The pressure comes last but one, and then what else the quantity needs.
  CompoundOperator::Inputs inputs;
  if (quantity.needs == &Air::ground) {
    inputs = {at_ground(fields.quantity("surface_pressure")),
              at_ground({Formula("x"), {terrain_of(fields)}})};
  } else {
    std::optional<BoundFormula> low = near_the_ground("specific_humidity", fields);
    BoundFormula humidity = fields.quantity("specific_humidity");
    if (quantity.needs == &Air::mixing_ratio) {
      humidity = function_of("max(x / (1 - x), 0)", humidity);
      if (low) low = function_of("max(x / (1 - x), 0)", *low);
    }
    const bool has_barometer = fields.has_quantity("surface_pressure");
    inputs = {
        input(fields.quantity("temperature"), near_the_ground("temperature", fields)),
        input(air_pressure_of(fields),
              has_barometer ? std::optional(fields.quantity("surface_pressure")) : std::nullopt),
        input(humidity, low)};
  }
  const auto value = [quantity](std::span<const double> values, const Location& where,
                                std::span<const double>) {
    Air air{.hectopascals = values[values.size() - 2] / 100,
            .temperature = values.size() > 2 ? values[0] : missing};
    air.*quantity.needs = values.back();
    return quantity.value(air, where);
  };
  return std::make_shared<CompoundOperator>(quantity.name, quantity.units, inputs, value);
}

}  // namespace volley
