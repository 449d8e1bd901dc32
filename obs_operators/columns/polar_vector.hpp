#pragma once

#include "obs_operators/columns/quantity_operator.hpp"

namespace volley {

/// Whether east turns so far among a mesh's points round a place, beside a pole, that eastward and
/// northward components cannot be interpolated as plain numbers.
bool is_beside_pole(const Grid& plane, const Location& where);

/// The eastward or the northward component of a wind or a current there. It interpolates the
/// components along two axes that do not turn, in the plane of the equator.
class PolarVector {
 public:
  /// Null unless the formula is just such a component, on a mesh that comes near a pole.
  static std::shared_ptr<const PolarVector> of(const BoundFormula& bound, const ModelFields& fields,
                                               bool is_at_ground);

  [[nodiscard]] bool is_needed_at(const Location& where) const {
    return is_beside_pole(*plane_, where);
  }
  void need(const Location& where, ColumnReader& reader) const;
  /// NaN if the files lack the other component.
  void apply(const Location& where, ColumnReader& reader, std::span<double> values) const;

 private:
  ModelFields::Plane plane_;
  bool is_eastward_ = true;
  std::vector<QuantityOperator> along_axes_;
};

}  // namespace volley
