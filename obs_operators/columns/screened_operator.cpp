#include "obs_operators/columns/screened_operator.hpp"

#include "core/grids/mesh/layered_grid.hpp"
#include "core/numerics/standard_atmosphere.hpp"

namespace volley {

ScreenedOperator::ScreenedOperator(std::shared_ptr<const ColumnOperator> inner,
                                   const ModelFields& fields, std::optional<double> elevation_limit,
                                   std::optional<Lid> lid)
    : inner_(std::move(inner)),
      terrain_(elevation_limit ? terrain_of(fields) : nullptr),
      elevation_limit_(elevation_limit.value_or(0)),
      lid_(lid) {
  if (lid) pressure_.emplace(fields, air_pressure_of(fields));
}

bool ScreenedOperator::needs_pressures(const Location& where) const {
  return lid_ && has_a_level(where.vertical) && where.vertical != Vertical::pressure &&
         (!lid_->level || where.vertical == Vertical::scale_height);
}

void ScreenedOperator::need(const Location& where, ColumnReader& reader) const {
  if (terrain_ && where.vertical == Vertical::surface) reader.need(*terrain_, where);
  if (needs_pressures(where)) pressure_->need(where, reader);
  inner_->need(where, reader);
}

/// On an unstructured mesh the ground is that of the nearest cell, as DART has it for MPAS.
bool ScreenedOperator::is_off_the_terrain(const Location& where, ColumnReader& reader) const {
  if (!terrain_ || where.vertical != Vertical::surface) return false;
  std::span<const Term> corners = reader.across(*terrain_, where);
  const Mesh* const mesh = terrain_->columns.plane ? mesh_of(*terrain_->columns.plane) : nullptr;
  std::array nearest{Term{0, 1}};
  if (mesh != nullptr && mesh->nodes().axes.size() == 1 && !corners.empty()) {
    const auto distance_to = [&](const Term& one) {
      return sphere_domain().distance(mesh->location(one.index), where);
    };
    nearest[0].index = std::ranges::min(corners, {}, distance_to).index;
    corners = nearest;
  }
  double ground = 0;
  reader.get(*terrain_, corners, 0, {&ground, 1});
  return !(std::abs(ground - where.z) <= elevation_limit_);
}

bool ScreenedOperator::is_above_the_lid(const Location& where, ColumnReader& reader) const {
  if (!lid_ || !has_a_level(where.vertical)) return false;
  if (where.vertical == Vertical::pressure) return where.z < lid_->pressure;
  if (!needs_pressures(where) && where.vertical == Vertical::height)
    return where.z > standard_height(lid_->pressure);
  if (!needs_pressures(where)) {
    const std::vector<double>& levels = pressure_->levels()->axis.values;
    const double at_lid = levels[static_cast<std::size_t>(*lid_->level) - 1];
    return levels.back() > levels.front() ? where.z < at_lid : where.z > at_lid;
  }
  std::vector<double> pressures(reader.members());
  pressure_->apply(where, {}, reader, pressures);
  return std::ranges::any_of(pressures, [&](double one) { return one < lid_->pressure; });
}

void ScreenedOperator::apply(const Location& where, std::span<const double> metadata,
                             ColumnReader& reader, std::span<double> values) const {
  if (is_off_the_terrain(where, reader) || is_above_the_lid(where, reader))
    return std::fill(values.begin(), values.end(), missing);
  inner_->apply(where, metadata, reader, values);
}

}  // namespace volley
