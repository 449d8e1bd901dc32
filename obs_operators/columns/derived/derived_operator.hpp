#pragma once

#include "obs_operators/columns/compound_operator.hpp"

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
DerivedQuantity virtual_temperature();

/// Nothing if none has that name.
std::optional<DerivedQuantity> derived_quantity(const std::string& name);

/// It interpolates each property of the air. Throws if the model lacks one of them.
std::shared_ptr<const CompoundOperator> operator_of(const DerivedQuantity& quantity,
                                                    const ModelFields& fields);

}  // namespace volley
