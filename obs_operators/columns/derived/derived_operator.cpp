#include "obs_operators/columns/derived/derived_operator.hpp"

#include "core/error.hpp"

namespace volley {
namespace {

using ColumnPtr = std::shared_ptr<const QuantityOperator>;

/// A formula of the `x` that another gives.
BoundFormula function_of(const std::string& formula, const BoundFormula& x) {
  return {Formula(formula), {computed(x.formula, x.operands)}};
}

/// At the surface, it is of the quantity `near_ground` instead, if the model has that.
ColumnPtr property_of(const ModelFields& fields, const std::string& formula,
                      const BoundFormula& aloft, const std::string& near_ground) {
  const ColumnPtr low = fields.has_quantity(near_ground)
                            ? std::make_shared<QuantityOperator>(
                                  fields, function_of(formula, fields.quantity(near_ground)))
                            : nullptr;
  return std::make_shared<QuantityOperator>(fields, function_of(formula, aloft), false, low);
}

}  // namespace

std::optional<DerivedQuantity> derived_quantity(const std::string& name) {
  for (const auto make : {altimeter_setting, dew_point, relative_humidity, refractivity}) {
    if (make().name == name) return make();
  }
  return std::nullopt;
}

DerivedOperator::DerivedOperator(DerivedQuantity quantity, const ModelFields& fields)
    : quantity_(std::move(quantity)) {
  if (quantity_.needs == &Air::ground) {
    const BoundFormula pressure = function_of("x / 100", fields.quantity("surface_pressure"));
    const BoundFormula ground{Formula("x"), {terrain_of(fields)}};
    inputs_ = {{&Air::hectopascals, std::make_shared<QuantityOperator>(fields, pressure, true)},
               {&Air::ground, std::make_shared<QuantityOperator>(fields, ground, true)}};
    return;
  }
  const ColumnPtr temperature =
      property_of(fields, "x", fields.quantity("temperature"), "temperature_2m");
  const Columns& columns = temperature->bound().operands[0]->columns;
  if (!columns.levels) throw bad_input("the model's temperature has no levels");
  const BoundFormula pressure{
      Formula("x"), {fields.coordinate(Vertical::pressure, columns.levels, columns.plane)}};
  const char* const humidity = quantity_.needs == &Air::mixing_ratio ? "max(x / (1 - x), 0)" : "x";
  inputs_ = {{&Air::temperature, temperature},
             {&Air::hectopascals, property_of(fields, "x / 100", pressure, "surface_pressure")},
             {quantity_.needs, property_of(fields, humidity, fields.quantity("specific_humidity"),
                                           "specific_humidity_2m")}};
}

bool DerivedOperator::takes(Vertical kind) const {
  return std::ranges::all_of(inputs_, [&](const Input& one) { return one.column->takes(kind); });
}

void DerivedOperator::need(const Location& where, ColumnReader& reader) const {
  for (const Input& input : inputs_) input.column->need(where, reader);
}

void DerivedOperator::apply(const Location& where, std::span<const double> metadata,
                            ColumnReader& reader, std::span<double> values) const {
  std::vector<Air> air(values.size());
  for (const auto& [property, column] : inputs_) {
    column->apply(where, metadata, reader, values);
    if (!all_finite(values)) return std::fill(values.begin(), values.end(), missing);
    for (std::size_t m = 0; m < values.size(); ++m) air[m].*property = values[m];
  }
  for (std::size_t m = 0; m < values.size(); ++m) values[m] = quantity_.value(air[m], where);
}

}  // namespace volley
