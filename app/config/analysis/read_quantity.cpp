#include "app/config/analysis/readers.hpp"
#include "core/numerics/standard_atmosphere.hpp"
#include "core/units.hpp"
#include "obs_operators/columns/column_types.hpp"
#include "obs_operators/columns/radar/radar_operators.hpp"
#include "obs_operators/columns/screened_operator.hpp"

namespace volley {
namespace {

Floor floor_in(const Section& section, const std::string& key) {
  if (section.is(key, "none")) return {};
  const std::vector<double> numbers = section.numbers(key);
  if (numbers.size() != 2) throw section.error(key, "expected [limit, value], or none");
  return {numbers[0], numbers[1]};
}

void read_microphysics(const Section& section, RadarSettings& settings) {
  const Names known(hydrometeor_names.begin(), hydrometeor_names.end());
  settings.species = section.names("species");
  for (const std::string& name : settings.species) {
    if (!contains(known, name)) throw section.error("species", suggest(name, known));
  }
  for (std::size_t s = 0; s < known.size(); ++s)
    settings.microphysics.species[s] = {section.positive(known[s] + "_intercept"),
                                        section.positive(known[s] + "_density")};
  settings.microphysics.dielectric_factor = section.positive("dielectric_factor");
  settings.microphysics.has_wet_graupel = section.flag("wet_graupel");
}

void observe_radar(const Section& section, const ObservedModel& model, ObservationType& type) {
  const bool is_a_velocity = type.name == "radial_velocity";
  const bool is_given =
      is_in_the_state(is_a_velocity ? "fall_speed" : "model_reflectivity", *model.fields);
  RadarSettings settings;
  if (!is_a_velocity) settings.floor = floor_in(section, "prior_floor");
  if (is_a_velocity && !is_given)
    settings.fall_speed =
        section.choice<FallSpeed>("fall_speed", std::array{"hydrometeors", "reflectivity", "none"});
  if (!is_given && settings.fall_speed == FallSpeed::hydrometeors)
    read_microphysics(section.section("microphysics"), settings);
  if (is_a_velocity) type.metadata = {beam_components.begin(), beam_components.end()};
  observe_compound((is_a_velocity ? radial_velocity : reflectivity)(settings, *model.fields),
                   *model.fields, model.space, type);
}

std::optional<double> read_elevation_limit(const Section& section) {
  if (!section.has("elevation_limit")) return std::nullopt;
  const std::optional<Quantity> limit = parse_quantity(section.text("elevation_limit"));
  const std::optional<double> metres =
      limit ? size_of_unit(limit->unit, Measure::length) : std::nullopt;
  if (!metres || limit->value < 0)
    throw section.mismatch("elevation_limit", "a length such as 100 m");
  return limit->value * *metres;
}

}  // namespace

Lid read_lid(const Section& section, const std::string& key, const ModelFields* fields) {
  const Names words = split_words(lower_case(section.text(key)));
  if (words.size() == 2 && words[0] == "level" && fields != nullptr &&
      parse_integer(words[1]) > 0) {
    const auto level = static_cast<std::size_t>(parse_integer(words[1]).value_or(1));
    return {section.blame(key, [&] { return reference_pressure(*fields, level - 1); }), level};
  }
  const Quantity given = parse_quantity(section.text(key)).value_or(Quantity{0, ""});
  const std::optional<double> pascals = size_of_unit(given.unit, Measure::pressure);
  if (!pascals || given.value <= 0)
    throw section.mismatch(key, "a pressure such as 10 hPa, or a model level such as 'level 5'");
  return {given.value * *pascals};
}

std::function<double(double)> read_value_floor(const Section& section) {
  if (!section.has("quantity") || lower_case(section.text("quantity")) != "reflectivity")
    return nullptr;
  return floor_in(section, "value_floor");
}

Keys quantity_keys() {
  const std::string scheme = "microphysics.";
  return {
      {"quantity", "",
       "What is observed, such as `temperature`, if the model has quantities. It is worked out "
       "from the model's variables, and stands in place of `variable`."},
      {"elevation_limit", "",
       "With a quantity, a surface observation is rejected if its elevation is further than this "
       "from the model's terrain."},
      {"lid", "",
       "With a quantity, an observation is rejected above this pressure, or above a model level "
       "such as `level 5`."},
      {"prior_floor", "[-30, -30]",
       "A reflectivity's prior under the first number, in dBZ, becomes the second. It may be "
       "`none`."},
      {"value_floor", "none", "The same for the values of a file."},
      {"fall_speed", "hydrometeors",
       "For a radial velocity, whether the fall speed comes from the `hydrometeors` or the model's "
       "`reflectivity`, or is `none`."},
      {scheme + "species", "[rain, snow, graupel]", "The hydrometeors that a radar sees."},
      {scheme + "rain_intercept", "8e6", "The intercept of rain's distribution of sizes, in m⁻⁴."},
      {scheme + "snow_intercept", "3e6", "That of snow."},
      {scheme + "graupel_intercept", "4e6", "That of graupel."},
      {scheme + "rain_density", "1000", "The density of raindrops, in kg/m³."},
      {scheme + "snow_density", "100", "That of snow."},
      {scheme + "graupel_density", "400", "That of graupel."},
      {scheme + "dielectric_factor", "0.224", "That of ice, over that of water."},
      {scheme + "wet_graupel", "false", "Whether graupel above freezing is coated with water."}};
}

ObservationType read_quantity(const Section& section, const ObservedModel& model) {
  for (const char* key : {"variable", "operator"}) {
    if (section.has(key)) throw section.error(key, "give either this or a quantity, not both");
  }
  if (model.fields == nullptr)
    throw section.error("quantity", "this model declares no quantities; name a variable");
  ObservationType type{lower_case(section.text("quantity"))};
  for (const char* key : {"prior_floor", "value_floor", "fall_speed", "microphysics"})
    section.unused_because("on this quantity, with these variables", key);
  const bool is_of_a_radar = contains({"reflectivity", "radial_velocity"}, type.name) &&
                             !model.fields->has_quantity(type.name);
  section.blame("quantity", [&] {
    is_of_a_radar ? observe_radar(section, model, type)
                  : observe_quantity(type.name, *model.fields, model.space, type);
  });
  const std::optional<double> limit = read_elevation_limit(section);
  const std::optional<Lid> lid =
      section.has("lid") ? std::optional(read_lid(section, "lid", model.fields)) : std::nullopt;
  if (!limit && !lid) return type;
  section.blame(limit ? "elevation_limit" : "lid", [&] {
    type.column = std::make_shared<ScreenedOperator>(type.column, *model.fields, limit, lid);
  });
  return type;
}

}  // namespace volley
