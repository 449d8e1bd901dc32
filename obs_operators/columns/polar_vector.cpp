#include "obs_operators/columns/polar_vector.hpp"

#include <algorithm>

#include "core/elementary.hpp"
#include "core/grids/mesh/layered_grid.hpp"

namespace volley {
namespace {

constexpr double polar_latitude = 60;

bool comes_near_a_pole(const Grid& plane) {
  const Mesh* const mesh = mesh_of(plane);
  return mesh != nullptr && std::ranges::any_of(mesh->nodes().latitude.values, [](double north) {
           return std::abs(north) > polar_latitude;
         });
}

/// Null unless the quantity is one field.
FieldPtr sole_field_of(const std::string& quantity, const ModelFields& fields) {
  if (!fields.has_quantity(quantity)) return nullptr;
  const BoundFormula bound = fields.quantity(quantity);
  return bound.operands.size() == 1 ? computed(bound.formula, bound.operands) : nullptr;
}

}  // namespace

bool is_beside_pole(const Grid& plane, const Location& where) {
  if (!(std::abs(where.y) > polar_latitude * radians_per_degree) || mesh_of(plane) == nullptr)
    return false;
  std::vector<Term> corners;
  plane.interpolate(where, corners);
  // This is the share of a uniform vector that plain interpolation would get wrong.
  double along = 1;
  double across = 0;
  for (const Term& corner : corners) {
    const double turn = plane.location(corner.index).x - where.x;
    along -= corner.weight * math::cos(turn);
    across += corner.weight * math::sin(turn);
  }
  return !corners.empty() && math::hypot(along, across) > 0.02;
}

std::shared_ptr<const PolarVector> PolarVector::of(const BoundFormula& bound,
                                                   const ModelFields& fields, bool is_at_ground) {
  PolarVector vector;
  vector.is_eastward_ = bound.name.starts_with("eastward_");
  if ((!vector.is_eastward_ && !bound.name.starts_with("northward_")) || bound.operands.size() != 1)
    return nullptr;
  vector.plane_ = bound.operands[0]->columns.plane;
  if (!vector.plane_ || !comes_near_a_pole(*vector.plane_)) return nullptr;
  const std::string what = bound.name.substr(bound.name.find('_'));
  const FieldPtr east = sole_field_of("eastward" + what, fields);
  const FieldPtr north = sole_field_of("northward" + what, fields);
  if (east && north && east->columns.levels == north->columns.levels) {
    const Mesh::Nodes& nodes = mesh_of(*vector.plane_)->nodes();
    const FieldPtr lon =
        scaled(listed(nodes.longitude.values, {vector.plane_}), radians_per_degree);
    const FieldPtr lat = listed(nodes.latitude.values, {vector.plane_});
    for (const char* formula : {"-u * sin(lon) - v * cos(lon) * (lat > 0 ? 1 : -1)",
                                "u * cos(lon) - v * sin(lon) * (lat > 0 ? 1 : -1)"}) {
      const FieldPtr along = computed(Formula(formula), {east, lon, north, lat}, vector.plane_);
      vector.along_axes_.emplace_back(fields, BoundFormula{Formula("x"), {along}}, is_at_ground);
    }
  }
  return std::make_shared<PolarVector>(std::move(vector));
}

void PolarVector::need(const Location& where, ColumnReader& reader) const {
  for (const QuantityOperator& along : along_axes_) along.need(where, reader);
}

void PolarVector::apply(const Location& where, ColumnReader& reader,
                        std::span<double> values) const {
  if (along_axes_.empty()) return std::fill(values.begin(), values.end(), missing);
  std::vector<double> y(values.size());
  along_axes_[0].apply(where, {}, reader, values);
  along_axes_[1].apply(where, {}, reader, y);
  const double sine = math::sin(where.x);
  const double cosine = math::cos(where.x);
  const double side = where.y > 0 ? 1 : -1;
  for (std::size_t m = 0; m < values.size(); ++m) {
    const double x = values[m];
    values[m] = is_eastward_ ? y[m] * cosine - x * sine : -side * (x * cosine + y[m] * sine);
  }
}

}  // namespace volley
