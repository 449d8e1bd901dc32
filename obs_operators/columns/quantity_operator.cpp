#include "obs_operators/columns/quantity_operator.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "obs_operators/columns/polar_vector.hpp"

namespace volley {

FieldPtr terrain_if_any(const ModelFields& fields) {
  const FieldPtr described = fields.surface_field("terrain_height", nullptr);
  return described ? described : fields.ground(Vertical::height, nullptr);
}

FieldPtr terrain_of(const ModelFields& fields) {
  if (FieldPtr terrain = terrain_if_any(fields)) return terrain;
  throw bad_input("the files do not give the height of the model's terrain");
}

BoundFormula air_pressure_of(const ModelFields& fields) {
  if (fields.has_quantity("air_pressure")) return fields.quantity("air_pressure");
  const BoundFormula temperature = fields.quantity("temperature");
  const Columns columns = computed(temperature.formula, temperature.operands)->columns;
  if (!columns.levels) throw bad_input("the model's temperature has no levels");
  return {Formula("x"), {fields.coordinate(Vertical::pressure, columns.levels, columns.plane)}};
}

std::optional<BoundFormula> near_the_ground(const std::string& name, const ModelFields& fields) {
  for (const std::string& other : {name + "_2m", name + "_10m"}) {
    if (fields.has_quantity(other) &&
        (!fields.is_surface_first_level() || is_analysed(fields.quantity(other))))
      return fields.quantity(other);
  }
  return std::nullopt;
}

QuantityOperator::QuantityOperator(const ModelFields& fields, BoundFormula bound, bool is_at_ground,
                                   std::shared_ptr<const QuantityOperator> near_ground)
    : bound_(std::move(bound)),
      is_at_ground_(is_at_ground),
      near_ground_(std::move(near_ground)),
      polar_(PolarVector::of(bound_, fields, is_at_ground)),
      is_wet_(fields.surface_field("is_wet", nullptr)),
      finders_(bound_.operands.size()) {
  Columns first;
  for (std::size_t i = 0; i < finders_.size(); ++i) {
    FieldPtr& operand = bound_.operands[i];
    if (!operand->columns.levels) continue;
    if (!levels_) levels_ = (first = operand->columns).levels;
    operand = relevelled(operand, levels_);
    const ModelFields::Plane& plane = operand->columns.plane ? operand->columns.plane : first.plane;
    if (fields.interpolates_across_first() || !plane) continue;
    // A profile is interpolated in the same columns as the field before it.
    if (!operand->columns.plane) operand = computed(Formula("+x"), {operand}, plane);
    finders_[i].emplace(fields, Columns{plane, levels_}, plane);
  }
  if (!levels_ || (!fields.interpolates_across_first() && first.plane)) return;
  // As in DART, a quantity on the faces between the levels is placed among the levels themselves.
  const FieldPtr pressure = fields.coordinate_if_any(Vertical::pressure, levels_);
  if (!bound_.name.empty() && pressure && pressure->columns.depth() + 1 == first.depth()) {
    first.levels = pressure->columns.levels;
    level_shift_ = 0.5;
  }
  common_.emplace(fields, first, nullptr);
}

bool QuantityOperator::takes(Vertical kind) const {
  if (near_ground_ && kind == Vertical::surface) return true;
  if (!levels_) return is_at_ground_ || !has_a_level(kind);
  if (common_) return common_->takes(kind);
  return std::ranges::all_of(finders_, [&](const auto& one) { return !one || one->takes(kind); });
}

void QuantityOperator::need(const Location& where, ColumnReader& reader) const {
  if (passes_on(where)) return near_ground_->need(where, reader);
  if (polar_ && polar_->is_needed_at(where)) return polar_->need(where, reader);
  if (is_wet_) reader.need(*is_wet_, where);
  if (common_) common_->need(where, std::nullopt, reader);
  for (std::size_t i = 0; i < finders_.size(); ++i) {
    reader.need(*bound_.operands[i], where);
    if (common_ || !finders_[i]) continue;
    for (const Term& corner : reader.across(*bound_.operands[i], where))
      finders_[i]->need(where, corner.index, reader);
  }
}

void QuantityOperator::apply(const Location& where, std::span<const double> metadata,
                             ColumnReader& reader, std::span<double> values) const {
  if (passes_on(where)) return near_ground_->apply(where, metadata, reader, values);
  if (polar_ && polar_->is_needed_at(where)) return polar_->apply(where, reader, values);
  if ((!levels_ && !takes(where.vertical)) || is_dry(where, reader))
    return std::fill(values.begin(), values.end(), missing);
  if (common_) return across_first(where, reader, values);
  std::vector<double> rows(finders_.size() * values.size());
  for (std::size_t i = 0; i < finders_.size(); ++i)
    columns_first(i, where, reader, {&rows[i * values.size()], values.size()});
  bound_.formula.evaluate(rows, values);
}

/// Whether any point round the place is, in any member.
bool QuantityOperator::is_dry(const Location& where, ColumnReader& reader) const {
  if (!is_wet_) return false;
  std::vector<double> wet(reader.members());
  return std::ranges::any_of(reader.across(*is_wet_, where), [&](const Term& corner) {
    reader.get(*is_wet_, corner.index, 0, wet);
    return std::ranges::any_of(wet, [](double one) { return one < 0.5; });
  });
}

/// One column is made at the observation's place, and the formula is applied on its levels.
void QuantityOperator::across_first(const Location& where, ColumnReader& reader,
                                    std::span<double> values) const {
  std::vector<double> positions(values.size());
  std::vector<double> rows(finders_.size() * values.size());
  common_->find(where, std::nullopt, reader, positions);
  for (double& position : positions) position += level_shift_;
  const auto row_on = [&](std::size_t level, std::span<double> row) {
    for (std::size_t i = 0; i < finders_.size(); ++i) {
      reader.get(*bound_.operands[i], where, level, {&rows[i * row.size()], row.size()});
    }
    bound_.formula.evaluate(rows, row);
  };
  interpolate_levels(positions, levels_->axis.values.size(), row_on, values);
}

/// One field is interpolated in each column round the observation, and then across.
void QuantityOperator::columns_first(std::size_t operand, const Location& where,
                                     ColumnReader& reader, std::span<double> values) const {
  const ModelField& field = *bound_.operands[operand];
  const std::span<const Term> corners = reader.across(field, where);
  if (!finders_[operand] || corners.empty()) return reader.get(field, where, 0, values);
  std::vector<double> positions(values.size());
  std::vector<double> in_column(values.size());
  std::ranges::fill(values, 0.0);
  for (const Term& corner : corners) {
    finders_[operand]->find(where, corner.index, reader, positions);
    const auto row_on = [&](std::size_t level, std::span<double> row) {
      reader.get(field, corner.index, level, row);
    };
    interpolate_levels(positions, field.columns.depth(), row_on, in_column);
    for (std::size_t m = 0; m < values.size(); ++m) values[m] += corner.weight * in_column[m];
  }
}

}  // namespace volley
