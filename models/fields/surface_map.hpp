#pragma once

#include <optional>

#include "models/fields/model_fields.hpp"

namespace volley {

/// The values of a field that has no levels, as the first member or the grid file has them.
class SurfaceMap {
 public:
  /// Nothing if the field is null or has no plane, or is made of fields with levels or other
  /// planes.
  static std::optional<SurfaceMap> of(const FieldPtr& field, const ModelFields& fields);

  /// NaN off its grid.
  [[nodiscard]] double at(const Location& where) const;
  /// Whether it is less than `value` at any of the points round a place.
  [[nodiscard]] bool is_anywhere_under(double value, const Location& where) const;

 private:
  SurfaceMap(ModelFields::Plane plane, std::vector<double> values)
      : plane_(std::move(plane)), values_(std::move(values)) {}
  [[nodiscard]] std::vector<Term> corners(const Location& where) const;

  ModelFields::Plane plane_;
  std::vector<double> values_;
};

}  // namespace volley
