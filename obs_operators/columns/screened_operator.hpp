#pragma once

#include "obs_operators/columns/quantity_operator.hpp"

namespace volley {

/// The top of the air in which observations are used.
struct Lid {
  double pressure;
  /// If it is a model level, from 1. Heights are then compared in the standard atmosphere.
  std::optional<double> level{};
};

/// Another operator, but with no value for a station too far above or below the model's terrain, or
/// for an observation above a lid.
class ScreenedOperator final : public ColumnOperator {
 public:
  /// The limit is in m. Throws if the model lacks the terrain or the pressures that a test needs.
  ScreenedOperator(std::shared_ptr<const ColumnOperator> inner, const ModelFields& fields,
                   std::optional<double> elevation_limit, std::optional<Lid> lid);

  [[nodiscard]] const ColumnOperator& inner() const { return *inner_; }
  [[nodiscard]] bool tests_elevations() const { return terrain_ != nullptr; }

  [[nodiscard]] bool takes(Vertical kind) const override { return inner_->takes(kind); }
  void need(const Location& where, ColumnReader& reader) const override;
  void apply(const Location& where, std::span<const double> metadata, ColumnReader& reader,
             std::span<double> values) const override;

 private:
  [[nodiscard]] bool needs_pressures(const Location& where) const;
  [[nodiscard]] bool is_off_the_terrain(const Location& where, ColumnReader& reader) const;
  [[nodiscard]] bool is_above_the_lid(const Location& where, ColumnReader& reader) const;

  std::shared_ptr<const ColumnOperator> inner_;
  FieldPtr terrain_;
  double elevation_limit_;
  std::optional<Lid> lid_;
  std::optional<QuantityOperator> pressure_;
};

}  // namespace volley
