#pragma once

#include "obs_operators/columns/column_reader.hpp"

namespace volley {

/// A forward operator that looks at a model's fields in whole columns, so that its weights can
/// depend on each member's own pressures or heights. It needs no Jacobian of its own.
class ColumnOperator {
 public:
  virtual ~ColumnOperator() = default;
  /// Whether it can place an observation that has this kind of vertical position.
  [[nodiscard]] virtual bool takes(Vertical kind) const = 0;
  /// Tells the reader of the columns that it will read for an observation.
  virtual void need(const Location& where, ColumnReader& reader) const = 0;
  /// Sets a value for each member, or NaN. `metadata` has the numbers that its type names.
  virtual void apply(const Location& where, std::span<const double> metadata, ColumnReader& reader,
                     std::span<double> values) const = 0;
  /// Itself, unless it stands for one operator in each of a model's domains.
  [[nodiscard]] virtual const ColumnOperator& in_outer_domain() const { return *this; }
};

}  // namespace volley
