#include "models/fields/model_fields.hpp"

namespace volley {
namespace {

double profile_at(const ModelField& field, std::size_t level) {
  if (!field.columns.levels) level = 0;
  if (const auto* const list = std::get_if<ModelField::Listed>(&field.rule);
      list != nullptr && !field.columns.plane)
    return list->values[level];
  if (!std::holds_alternative<Formula>(field.rule))
    throw bad_input("the format's reference_pressure must be made of fixed profiles");
  std::vector<double> operands;
  for (const FieldPtr& operand : field.operands) operands.push_back(profile_at(*operand, level));
  double value = 0;
  std::get<Formula>(field.rule).evaluate(operands, {&value, 1});
  return value;
}

}  // namespace

double reference_pressure(const ModelFields& fields, std::size_t level) {
  const FieldPtr profile = fields.reference_pressures();
  if (!profile)
    throw bad_input("this model's levels have no reference pressures, so give a pressure");
  if (level >= profile->columns.depth())
    throw bad_input("the model has {}", counted(profile->columns.depth(), "level"));
  return profile_at(*profile, level);
}

}  // namespace volley
