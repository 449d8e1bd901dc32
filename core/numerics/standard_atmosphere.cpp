#include "core/numerics/standard_atmosphere.hpp"

#include <array>

#include "core/elementary.hpp"

namespace volley {
namespace {

/// The air at the base of a layer, and the rate in K/m at which it warms with height.
struct StandardLayer {
  double height;
  double pressure;
  double temperature;
  double warming;
};

constexpr std::array<StandardLayer, 8> standard_layers{{{0, 101325, 288.15, -0.0065},
                                                        {11000, 22632.06, 216.65, 0},
                                                        {20000, 5474.889, 216.65, 0.001},
                                                        {32000, 868.0187, 228.65, 0.0028},
                                                        {47000, 110.9063, 270.65, 0},
                                                        {51000, 66.93887, 270.65, -0.0028},
                                                        {71000, 3.956420, 214.65, -0.002},
                                                        {84852, 0.3733836, 186.946, 0}}};

constexpr double gravity_over_gas_constant = 9.80665 * 0.0289644 / 8.31432;

template <typename Test>
const StandardLayer& last_layer_that(Test holds) {
  std::size_t i = 0;
  while (i + 1 < standard_layers.size() && holds(standard_layers[i + 1])) ++i;
  return standard_layers[i];
}

}  // namespace

double standard_pressure(double height) {
  const StandardLayer& base = last_layer_that([&](auto& one) { return one.height <= height; });
  const double rise = (height - base.height) / base.temperature;
  return base.pressure * (base.warming == 0 ? math::exp(-gravity_over_gas_constant * rise)
                                            : math::pow(1 + base.warming * rise,
                                                        -gravity_over_gas_constant / base.warming));
}

double standard_height(double pressure) {
  const StandardLayer& base = last_layer_that([&](auto& one) { return one.pressure >= pressure; });
  const double rise = -math::log(pressure / base.pressure) / gravity_over_gas_constant;
  return base.height +
         base.temperature *
             (base.warming == 0 ? rise : math::expm1(base.warming * rise) / base.warming);
}

}  // namespace volley
