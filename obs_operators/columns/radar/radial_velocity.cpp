#include "obs_operators/columns/radar/radar_operators.hpp"

namespace volley {
namespace {

/// Adds what the fall speed is made of to the inputs, and returns it as a function of their values.
std::function<double(std::span<const double>)> fall_speed_from(const RadarSettings& settings,
                                                               const ModelFields& fields,
                                                               CompoundOperator::Inputs& inputs) {
  const std::size_t first = inputs.size();
  if (is_in_the_state("fall_speed", fields)) {
    inputs.push_back(interpolated("fall_speed", fields));
    return [first](std::span<const double> values) { return values[first]; };
  }
  if (settings.fall_speed == FallSpeed::none) return [](std::span<const double>) { return 0.0; };
  if (settings.fall_speed == FallSpeed::reflectivity) {
    inputs.insert(inputs.end(), {interpolated("model_reflectivity", fields),
                                 interpolated("air_density", fields)});
    return [first](std::span<const double> values) {
      return fall_speed_of_rain(values[first], values[first + 1]);
    };
  }
  return [echo = EchoInputs(settings, fields, inputs)](std::span<const double> values) {
    return echo(values).fall_speed;
  };
}

}  // namespace

std::shared_ptr<const CompoundOperator> radial_velocity(const RadarSettings& settings,
                                                        const ModelFields& fields) {
  CompoundOperator::Inputs inputs{interpolated("eastward_wind", fields),
                                  interpolated("northward_wind", fields),
                                  interpolated("upward_wind", fields)};
  const auto value = [fall_speed = fall_speed_from(settings, fields, inputs)](
                         std::span<const double> wind, const Location&,
                         std::span<const double> beam) {
    const bool is_a_direction = beam.size() >= 3 && std::abs(beam[0] * beam[0] + beam[1] * beam[1] +
                                                             beam[2] * beam[2] - 1) < 0.05;
    return is_a_direction
               ? beam[0] * wind[0] + beam[1] * wind[1] + beam[2] * (wind[2] - fall_speed(wind))
               : missing;
  };
  return std::make_shared<CompoundOperator>("radial_velocity", "m/s", inputs, value);
}

}  // namespace volley
