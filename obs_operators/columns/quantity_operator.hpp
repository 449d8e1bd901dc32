#pragma once

#include <memory>

#include "obs_operators/columns/column_operator.hpp"
#include "obs_operators/columns/level_finder.hpp"

namespace volley {

class PolarVector;

/// The height of the model's ground, in m, or null.
FieldPtr terrain_if_any(const ModelFields& fields);
/// The same, but it throws if there is none.
FieldPtr terrain_of(const ModelFields& fields);

/// The pressure of the air on the levels of its temperature, in Pa. Throws if there is none.
BoundFormula air_pressure_of(const ModelFields& fields);

/// The quantity that stands for another at the surface, or nothing.
std::optional<BoundFormula> near_the_ground(const std::string& name, const ModelFields& fields);

/// Interpolates the fields of a formula to an observation, and applies the formula to them.
class QuantityOperator final : public ColumnOperator {
 public:
  /// One that `is_at_ground` takes observations at any height, though it has no levels.
  /// An observation at the surface goes to `near_ground` instead, if there is one.
  QuantityOperator(const ModelFields& fields, BoundFormula bound, bool is_at_ground = false,
                   std::shared_ptr<const QuantityOperator> near_ground = nullptr);

  [[nodiscard]] const BoundFormula& bound() const { return bound_; }
  /// Null if its fields have none.
  [[nodiscard]] const ModelFields::Levels& levels() const { return levels_; }
  [[nodiscard]] bool takes(Vertical kind) const override;

  void need(const Location& where, ColumnReader& reader) const override;
  /// The values are NaN off the grid, over land or a dry cell, and beyond the
  /// levels.
  void apply(const Location& where, std::span<const double> metadata, ColumnReader& reader,
             std::span<double> values) const override;

 private:
  [[nodiscard]] bool passes_on(const Location& where) const {
    return near_ground_ && where.vertical == Vertical::surface;
  }
  [[nodiscard]] bool is_dry(const Location& where, ColumnReader& reader) const;
  void across_first(const Location& where, ColumnReader& reader, std::span<double> values) const;
  void columns_first(std::size_t operand, const Location& where, ColumnReader& reader,
                     std::span<double> values) const;

  BoundFormula bound_;
  ModelFields::Levels levels_;
  bool is_at_ground_;
  std::shared_ptr<const QuantityOperator> near_ground_;
  std::shared_ptr<const PolarVector> polar_;
  FieldPtr is_wet_;
  std::optional<LevelFinder> common_;                ///< If the format interpolates across first.
  std::vector<std::optional<LevelFinder>> finders_;  ///< Otherwise, for each operand with levels.
  double level_shift_ = 0;  ///< From a position among the finder's levels to one among its own.
};

/// That of one of the model's quantities, at any level that it has. Throws if there is none.
inline std::shared_ptr<const QuantityOperator> interpolated(const std::string& quantity,
                                                            const ModelFields& fields) {
  return std::make_shared<QuantityOperator>(fields, fields.quantity(quantity));
}

}  // namespace volley
