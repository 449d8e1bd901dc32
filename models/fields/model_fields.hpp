#pragma once

#include "core/error.hpp"
#include "core/grids/state_space.hpp"
#include "models/fields/model_field.hpp"

namespace volley {

class Model;

/// What is known of a model beyond its grids: how high its points are, and what can be worked out
/// from its variables. A model declares that, or its files do. The defaults suit an atmosphere.
class ModelFields {
 public:
  using Levels = std::shared_ptr<const LevelAxis>;
  using Plane = std::shared_ptr<const Grid>;

  virtual ~ModelFields() = default;

  [[nodiscard]] virtual const Columns& columns_of(const Variable& variable) const = 0;
  /// An analysed variable, as a quantity.
  [[nodiscard]] virtual BoundFormula just(const Variable& variable) const = 0;
  [[nodiscard]] virtual bool has_quantity(const std::string& name) const = 0;
  /// Throws, and says what is lacking, unless the model has the quantity.
  [[nodiscard]] virtual BoundFormula quantity(const std::string& name) const = 0;

  /// The count, pressure or height of some levels, or of those staggered with them if the model has
  /// it there. It is on `plane`, unless that is null. Throws if the model does not give it.
  [[nodiscard]] virtual FieldPtr coordinate(Vertical kind, const Levels& levels,
                                            const Plane& plane) const = 0;
  /// The same, but it returns null instead.
  [[nodiscard]] FieldPtr coordinate_if_any(Vertical kind, const Levels& levels,
                                           const Plane& plane = nullptr) const {
    return is_vertical(levels) ? if_any([&] { return coordinate(kind, levels, plane); }) : nullptr;
  }
  /// The pressure or the height of the ground, or null.
  [[nodiscard]] virtual FieldPtr ground(Vertical kind, const Plane& plane) const = 0;

  /// Whether there are levels, and they are those of the air or the sea, rather than of soil, say.
  [[nodiscard]] virtual bool is_vertical(const Levels& levels) const { return levels != nullptr; }
  /// Whether the columns are an ocean's, whose top level stands for the water above it.
  [[nodiscard]] virtual bool reach_the_surface(const Columns& /*columns*/) const { return false; }
  /// Whether the levels' own values are heights, but each column has truer ones.
  [[nodiscard]] virtual bool have_nominal_heights(const Levels& /*levels*/) const { return false; }
  /// Whether one column is made at an observation's place before its level is looked for.
  [[nodiscard]] virtual bool interpolates_across_first() const { return true; }
  /// Whether a position between two levels is linear in the logarithm of pressure, or in pressure.
  [[nodiscard]] virtual bool interpolates_in_log_pressure() const { return true; }
  /// Whether the first level stands for the surface, unless the state has a field at 2 or 10 m.
  [[nodiscard]] virtual bool is_surface_first_level() const { return false; }
  /// The levels' pressures in a standard column, from the top, or null.
  [[nodiscard]] virtual FieldPtr reference_pressures() const { return nullptr; }
  [[nodiscard]] virtual double height_above_ground(const Variable& /*variable*/) const { return 0; }
  /// A field of the sea's top, floor or shore, on `plane` unless that is null. Null if it has none.
  [[nodiscard]] virtual FieldPtr surface_field(const std::string& /*name*/,
                                               const Plane& /*plane*/) const {
    return nullptr;
  }
  /// The first member's values of a variable that such a field reads.
  [[nodiscard]] virtual std::vector<double> first_member_of(const ModelField& /*variable*/) const {
    return {};
  }

 protected:
  /// What `make` returns, or null if it throws an Error.
  template <typename Make>
  static FieldPtr if_any(Make make) {
    try {
      return make();
    } catch (const Error&) {
      return nullptr;
    }
  }
};

/// That of a level, from 0. Throws if the model has none.
double reference_pressure(const ModelFields& fields, std::size_t level);

/// Those of a model's `derived_fields`, or null if it has none. Throws if a formula is faulty.
std::shared_ptr<const ModelFields> declared_fields(const Model& model);

}  // namespace volley
