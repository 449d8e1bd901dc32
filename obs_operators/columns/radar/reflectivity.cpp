#include "core/elementary.hpp"
#include "obs_operators/columns/radar/radar_operators.hpp"

namespace volley {

bool is_in_the_state(const std::string& quantity, const ModelFields& fields) {
  return fields.has_quantity(quantity) && is_analysed(fields.quantity(quantity));
}

EchoInputs::EchoInputs(const RadarSettings& settings, const ModelFields& fields,
                       CompoundOperator::Inputs& inputs)
    : scheme_(settings.microphysics), first_(inputs.size()) {
  for (std::size_t s = 0; s < hydrometeor_names.size(); ++s) {
    if (!contains(settings.species, hydrometeor_names[s])) continue;
    species_.push_back(s);
    inputs.push_back(interpolated(std::string(hydrometeor_names[s]) + "_mixing_ratio", fields));
  }
  inputs.insert(inputs.end(),
                {interpolated("air_density", fields), interpolated("temperature", fields)});
}

Echo EchoInputs::operator()(std::span<const double> values) const {
  values = values.subspan(first_);
  Precipitation here{{}, values[species_.size()], values[species_.size() + 1]};
  for (std::size_t i = 0; i < species_.size(); ++i) here.mixing_ratios[species_[i]] = values[i];
  return echo_of(here, scheme_);
}

std::shared_ptr<const CompoundOperator> reflectivity(const RadarSettings& settings,
                                                     const ModelFields& fields) {
  CompoundOperator::Inputs inputs;
  if (is_in_the_state("model_reflectivity", fields)) {
    return std::make_shared<CompoundOperator>(
        "reflectivity", "dBZ", CompoundOperator::Inputs{interpolated("model_reflectivity", fields)},
        [floor = settings.floor](std::span<const double> values, const Location&,
                                 std::span<const double>) { return floor(values[0]); });
  }
  const EchoInputs echo(settings, fields, inputs);
  const auto value = [echo, floor = settings.floor](std::span<const double> values, const Location&,
                                                    std::span<const double>) {
    // As in DART, clear air has the least factor that there is.
    const double factor = std::max(echo(values).factor, std::numeric_limits<double>::min());
    return floor(10 * math::log(factor) / std::numbers::ln10);
  };
  return std::make_shared<CompoundOperator>("reflectivity", "dBZ", inputs, value);
}

}  // namespace volley
