#pragma once

#include <functional>

#include "core/grids/coordinate.hpp"
#include "models/fields/model_fields.hpp"
#include "obs_operators/columns/column_reader.hpp"

namespace volley {

/// How far above the sea an observation may lie, in m, and still take the top level's value.
inline constexpr double sea_surface_slack = 1;

/// Fills a row with the members' values on one level.
using RowOnLevel = std::function<void(std::size_t level, std::span<double> row)>;

/// Finds where an observation lies among some levels, in each member's own column. A position is a
/// fractional level from 0. It is linear in height, and as a rule in the logarithm of pressure.
class LevelFinder {
 public:
  /// Its coordinates are on `plane`, or else wherever the model has them.
  LevelFinder(const ModelFields& fields, const Columns& columns, const ModelFields::Plane& plane);

  /// Whether it can place an observation that has this kind of vertical position.
  [[nodiscard]] bool takes(Vertical kind) const;

  // With a `column` of its plane, these look there alone. Otherwise they interpolate the coordinate
  // to the observation's place.

  void need(const Location& where, std::optional<std::size_t> column, ColumnReader& reader) const;
  /// NaN where it is beyond the first or the last level, unless that is between an ocean's top
  /// level and its surface, and where it is under the sea floor.
  void find(const Location& where, std::optional<std::size_t> column, ColumnReader& reader,
            std::span<double> positions) const;

 private:
  [[nodiscard]] const ModelField* field_for(Vertical kind) const;
  [[nodiscard]] double common_position(const Location& where) const;

  ModelFields::Levels levels_;
  Coordinate values_;
  bool reaches_surface_;
  bool is_logarithmic_;
  bool is_surface_first_level_;
  FieldPtr pressure_;
  FieldPtr height_;
  FieldPtr ground_pressure_;
  FieldPtr sea_top_;
  FieldPtr sea_floor_;
};

/// Interpolates linearly to each member's position among `depth` levels, and goes on so beyond
/// the ends. A level with no weight is not looked at.
void interpolate_levels(std::span<const double> positions, std::size_t depth,
                        const RowOnLevel& row_on, std::span<double> values);

}  // namespace volley
