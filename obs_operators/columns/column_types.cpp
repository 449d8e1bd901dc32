#include "obs_operators/columns/column_types.hpp"

#include "core/error.hpp"
#include "models/fields/surface_map.hpp"
#include "obs_operators/columns/derived/derived_operator.hpp"

namespace volley {
namespace {

/// Fixed weights in an ocean. Its top level stands for the water above it, and there is no value in
/// the air, under the floor, or beside a cell that is dry in the first member.
class InTheSea final : public Operator {
 public:
  /// `top` is the depth of the top level, or NaN if the levels are not depths.
  InTheSea(std::shared_ptr<const Operator> inner, double top, const ModelFields& fields)
      : inner_(std::move(inner)),
        top_(top),
        floor_(SurfaceMap::of(fields.surface_field("sea_floor_depth", nullptr), fields)),
        is_wet_(SurfaceMap::of(fields.surface_field("is_wet", nullptr), fields)) {}

  void locate(std::size_t reading, const Location& where, std::vector<Term>& terms) const override {
    const bool is_a_depth = !std::isnan(top_) && where.vertical == Vertical::height;
    if (is_wet_ && is_wet_->is_anywhere_under(0.5, where)) return;
    if (is_a_depth && where.z < -sea_surface_slack) return;
    if (is_a_depth && floor_ && floor_->is_anywhere_under(where.z, where)) return;
    const bool is_above =
        is_a_depth ? where.z < top_ : !std::isnan(top_) && where.vertical == Vertical::surface;
    inner_->locate(reading, is_above ? Location{where.x, where.y, top_, Vertical::height} : where,
                   terms);
  }
  [[nodiscard]] bool is_point_value() const override { return true; }

 private:
  std::shared_ptr<const Operator> inner_;
  double top_;
  std::optional<SurfaceMap> floor_;
  std::optional<SurfaceMap> is_wet_;
};

bool reads(const FieldPtr& field, const Variable& variable) {
  return std::ranges::any_of(parts_of({field}), [&](const ModelField* part) {
    const auto* const analysed = std::get_if<ModelField::Analysed>(&part->rule);
    return analysed != nullptr && analysed->offset == variable.offset;
  });
}

/// One that the formula reads, as early as can be, or else any on its levels.
const Variable* variable_for(const BoundFormula& bound, const ModelFields::Levels& levels,
                             const ModelFields& fields, const StateSpace& space) {
  const auto fits = [&](const Variable& one) { return fields.columns_of(one).levels == levels; };
  for (const FieldPtr& operand : bound.operands) {
    for (const Variable& variable : space.variables()) {
      if (fits(variable) && reads(operand, variable)) return &variable;
    }
  }
  const auto any = std::ranges::find_if(space.variables(), fits);
  return any != space.variables().end() ? &*any : levels ? nullptr : space.variables().data();
}

/// `first` is the part of the operator that says where the type lies.
void give_operator(std::shared_ptr<const ColumnOperator> column, const QuantityOperator& first,
                   const ModelFields& fields, const StateSpace& space, ObservationType& type) {
  type.column = std::move(column);
  type.is_a_quantity = true;
  type.variable = variable_for(first.bound(), first.levels(), fields, space);
  if (type.variable == nullptr)
    throw bad_input("{} is on the levels '{}', and none of model.variables is", type.name,
                    first.levels()->axis.name);
}

}  // namespace

void observe_compound(const std::shared_ptr<const CompoundOperator>& column,
                      const ModelFields& fields, const StateSpace& space, ObservationType& type) {
  give_operator(column, column->first(), fields, space, type);
}

void observe_quantity(const std::string& name, const ModelFields& fields, const StateSpace& space,
                      ObservationType& type) {
  if (const auto derived = derived_quantity(name); derived && !fields.has_quantity(name))
    return observe_compound(operator_of(*derived, fields), fields, space, type);
  // Any other that has no levels may be a field near the ground, which is no use higher up.
  const bool is_at_ground =
      name.find("surface") != std::string::npos || name.ends_with("_2m") || name.ends_with("_10m");
  const std::optional<BoundFormula> low = near_the_ground(name, fields);
  const auto column = std::make_shared<QuantityOperator>(
      fields, fields.quantity(name), is_at_ground,
      low ? std::make_shared<QuantityOperator>(fields, *low) : nullptr);
  give_operator(column, *column, fields, space, type);
}

void widen_interpolation(const ModelFields& fields, ObservationType& type) {
  const Columns& columns = fields.columns_of(*type.variable);
  const VerticalScale scale = columns.levels ? columns.levels->scale : VerticalScale();
  const double top = scale.kind == Vertical::height && fields.reach_the_surface(columns)
                         ? std::ranges::min(columns.levels->axis.values) * scale.unit
                         : missing;
  const bool may_dry = fields.surface_field("is_wet", nullptr) != nullptr;
  type.reaches_the_surface = top >= 0;
  if (type.reaches_the_surface || may_dry)
    type.forward_operator =
        std::make_shared<InTheSea>(type.forward_operator, top >= 0 ? top : missing, fields);
  // Fixed weights cannot follow each member's own shore, or its own layers.
  type.is_a_quantity = may_dry || fields.have_nominal_heights(columns.levels);
  const bool has_others =
      std::ranges::any_of(std::array{Vertical::pressure, Vertical::height}, [&](Vertical kind) {
        return kind != scale.kind && fields.coordinate_if_any(kind, columns.levels);
      });
  if (type.is_a_quantity || has_others)
    type.column = std::make_shared<QuantityOperator>(fields, fields.just(*type.variable), true);
}

}  // namespace volley
