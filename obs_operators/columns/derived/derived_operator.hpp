#pragma once

#include "obs_operators/columns/quantity_operator.hpp"

namespace volley {

/// The air at an observation, in one member.
struct Air {
  double hectopascals = missing;
  double temperature = missing;        ///< In K.
  double mixing_ratio = missing;       ///< Of the vapour, in kg/kg. It is never negative.
  double specific_humidity = missing;  ///< As the model has it, even if negative.
  double ground = missing;             ///< The height of the model's terrain, in m.
};

/// A quantity that any model of the air has, if it has those that this is made of.
struct DerivedQuantity {
  std::string name;
  std::string units;  ///< Empty if it has no usual name.
  /// Beside the pressure, it needs the ground, or else the temperature and this humidity.
  double Air::*needs;
  double (*value)(const Air&, const Location&);  ///< NaN if it has none.
};

DerivedQuantity altimeter_setting();
DerivedQuantity dew_point();
DerivedQuantity relative_humidity();
DerivedQuantity refractivity();

/// Nothing if none has that name.
std::optional<DerivedQuantity> derived_quantity(const std::string& name);

/// Interpolates each property of the air to an observation, and only then applies a formula.
class DerivedOperator final : public ColumnOperator {
 public:
  /// Throws if the model lacks one of them.
  DerivedOperator(DerivedQuantity quantity, const ModelFields& fields);

  [[nodiscard]] const DerivedQuantity& quantity() const { return quantity_; }
  /// Of the property whose place it shares.
  [[nodiscard]] const QuantityOperator& first() const { return *inputs_.front().column; }

  [[nodiscard]] bool takes(Vertical kind) const override;
  void need(const Location& where, ColumnReader& reader) const override;
  void apply(const Location& where, std::span<const double> metadata, ColumnReader& reader,
             std::span<double> values) const override;

 private:
  struct Input {
    double Air::*property;
    std::shared_ptr<const QuantityOperator> column;
  };

  DerivedQuantity quantity_;
  std::vector<Input> inputs_;
};

}  // namespace volley
