#include "obs_operators/columns/derived/derived_operator.hpp"

namespace volley {

/// In K.
DerivedQuantity virtual_temperature() {
  const auto value = [](const Air& air, const Location& /*where*/) {
    return air.temperature * (1 + (461.51 / 287.05 - 1) * air.specific_humidity);
  };
  return {"virtual_temperature", "K", &Air::specific_humidity, value};
}

}  // namespace volley
