#include "obs_operators/columns/column_types.hpp"

#include "core/error.hpp"
#include "obs_operators/columns/column_operator.hpp"

namespace volley {
namespace {

/// The top level of an ocean stands for the water above it.
class FromTheTop final : public Operator {
 public:
  FromTheTop(std::shared_ptr<const Operator> inner, double top)
      : inner_(std::move(inner)), top_(top) {}

  void locate(std::size_t reading, const Location& where, std::vector<Term>& terms) const override {
    const bool is_above = where.vertical == Vertical::surface ||
                          (where.vertical == Vertical::height && where.z < top_);
    inner_->locate(reading, is_above ? Location{where.x, where.y, top_, Vertical::height} : where,
                   terms);
  }
  [[nodiscard]] bool is_point_value() const override { return true; }

 private:
  std::shared_ptr<const Operator> inner_;
  double top_;
};

std::shared_ptr<const ColumnOperator> near_the_ground(const std::string& name, const Atlas& atlas) {
  for (const std::string& other : {name + "_2m", name + "_10m"}) {
    if (atlas.has_quantity(other))
      return std::make_shared<ColumnOperator>(atlas, atlas.quantity(other));
  }
  return nullptr;
}

bool reads(const ModelField& field, const Variable& variable) {
  const auto* const analysed = std::get_if<ModelField::Analysed>(&field.rule);
  return analysed != nullptr ? analysed->offset == variable.offset
                             : std::ranges::any_of(field.operands, [&](const FieldPtr& operand) {
                                 return reads(*operand, variable);
                               });
}

/// One that the recipe reads, as early as can be, or else any on its levels.
const Variable* variable_for(const Recipe& recipe, const Atlas::Levels& levels, const Atlas& atlas,
                             const StateSpace& space) {
  const auto fits = [&](const Variable& one) { return atlas.columns_of(one).levels == levels; };
  for (const FieldPtr& operand : recipe.operands) {
    for (const Variable& variable : space.variables()) {
      if (fits(variable) && reads(*operand, variable)) return &variable;
    }
  }
  const auto any = std::ranges::find_if(space.variables(), fits);
  return any != space.variables().end() ? &*any : levels ? nullptr : space.variables().data();
}

}  // namespace

void observe_quantity(const std::string& name, const Atlas& atlas, const StateSpace& space,
                      ObservationType& type) {
  const Recipe recipe = atlas.quantity(name);
  // Any other that has no levels may be a field near the ground, which is no use higher up.
  const bool is_at_ground =
      name.find("surface") != std::string::npos || name.ends_with("_2m") || name.ends_with("_10m");
  type.column =
      std::make_shared<ColumnOperator>(atlas, recipe, is_at_ground, near_the_ground(name, atlas));
  type.is_a_quantity = true;
  type.forward_operator = no_weights();
  type.variable = variable_for(recipe, type.column->levels(), atlas, space);
  if (type.variable == nullptr)
    throw bad_input("{} is on the levels '{}', and none of model.variables is", name,
                    type.column->levels()->axis.name);
}

void widen_interpolation(const Atlas& atlas, bool in_columns, ObservationType& type) {
  const Columns& columns = atlas.columns_of(*type.variable);
  if (!columns.levels) return;
  const VerticalScale scale = columns.levels->scale;
  if (scale.kind == Vertical::height && atlas.reach_the_surface(columns) &&
      std::ranges::min(columns.levels->axis.values) >= 0) {
    type.forward_operator = std::make_shared<FromTheTop>(
        type.forward_operator, std::ranges::min(columns.levels->axis.values) * scale.unit);
    type.reaches_the_surface = true;
  }
  const bool has_others =
      std::ranges::any_of(std::array{Vertical::pressure, Vertical::height}, [&](Vertical kind) {
        return kind != scale.kind && atlas.coordinate_if_any(kind, columns.levels);
      });
  if (in_columns && has_others)
    type.column = std::make_shared<ColumnOperator>(atlas, atlas.just(*type.variable));
}

}  // namespace volley
