#pragma once

#include "obs_operators/columns/derived/derived_operator.hpp"
#include "obs_operators/columns/radar/hydrometeors.hpp"

namespace volley {

/// Whatever is under the limit becomes the value.
struct Floor {
  double limit = -std::numeric_limits<double>::infinity();
  double value = 0;

  [[nodiscard]] double operator()(double x) const { return x < limit ? value : x; }
};

/// Where the speed at which the targets fall comes from.
enum class FallSpeed : std::uint8_t { hydrometeors, reflectivity, none };

struct RadarSettings {
  Microphysics microphysics{};
  Names species{};  ///< Those of the `hydrometeor_names` that the model has.
  FallSpeed fall_speed = FallSpeed::hydrometeors;
  Floor floor{};  ///< Of the reflectivity.
};

/// Whether the state has the quantity `model_reflectivity` or `fall_speed`, as the model gave it.
bool is_in_the_state(const std::string& quantity, const ModelFields& fields);

/// In dBZ.
std::shared_ptr<const CompoundOperator> reflectivity(const RadarSettings& settings,
                                                     const ModelFields& fields);

/// In m/s, away from the radar. Its metadata are the `beam_components`.
std::shared_ptr<const CompoundOperator> radial_velocity(const RadarSettings& settings,
                                                        const ModelFields& fields);
inline constexpr std::array beam_components{"beam_east", "beam_north", "beam_up"};

/// The echo of the species, whose quantities it adds to the inputs of an operator.
class EchoInputs {
 public:
  EchoInputs(const RadarSettings& settings, const ModelFields& fields,
             CompoundOperator::Inputs& inputs);
  [[nodiscard]] Echo operator()(std::span<const double> values) const;

 private:
  Microphysics scheme_;
  std::size_t first_;
  std::vector<std::size_t> species_;
};

}  // namespace volley
