#include <algorithm>
#include <fstream>

#include "app/dart/translation.hpp"
#include "observations/formats/observation_files.hpp"

namespace volley {
namespace {

/// A quantity of DART's, and how to know the types that observe it.
struct PlainQuantity {
  const char* in_dart;
  const char* endings;  ///< How the names of its types end.
  const char* in_air;   ///< Volley's name for it, if it has one.
  const char* in_sea;
  const char* sources = "";  ///< Other quantities in the state from which DART can work it out.
};

/// The first quantity that fits counts. A nameless one keeps a type from fitting a later one.
constexpr std::array<PlainQuantity, 21> plain_quantities{{
    {"state_variable", "raw_state_variable", "", ""},
    {"tracer_concentration", "tracer_concentration", "", ""},
    {"tracer_source", "tracer_source", "", ""},
    {"",
     "skin_temperature soil_temperature brightness_temperature sea_surface_pressure "
     "seaice_temperature virtual_temperature dewpoint_temperature",
     "", ""},
    {"potential_temperature", "potential_temperature", "potential_temperature",
     "potential_temperature"},
    {"temperature", "temperature temperature_2_meter sst", "temperature", "temperature",
     "potential_temperature 2m_temperature"},
    {"u_wind_component", "u_wind_component u_10_meter_wind", "eastward_wind", "",
     "10m_u_wind_component"},
    {"v_wind_component", "v_wind_component v_10_meter_wind", "northward_wind", "",
     "10m_v_wind_component"},
    {"specific_humidity", "specific_humidity specific_humidity_2_meter", "specific_humidity", "",
     "vapor_mixing_ratio 2m_specific_humidity"},
    {"surface_pressure", "surface_pressure sfc_pressure", "surface_pressure", ""},
    {"surface_pressure", "altimeter", "altimeter_setting", ""},
    {"dewpoint", "dewpoint dewpoint_2_meter dew_point_2_meter", "dew_point", "",
     "vapor_mixing_ratio"},
    {"relative_humidity", "relative_humidity relative_humidity_2_meter", "relative_humidity", "",
     "vapor_mixing_ratio"},
    {"gpsro", "gpsro_refractivity", "refractivity", "", "vapor_mixing_ratio"},
    {"velocity", "doppler_radial_velocity", "radial_velocity", "", "u_wind_component"},
    {"radar_reflectivity", "radar_reflectivity radar_clearair_reflectivity", "reflectivity", "",
     "rainwater_mixing_ratio"},
    {"salinity", "salinity sss", "", "salinity"},
    {"u_current_component", "u_current_component", "", "eastward_current"},
    {"v_current_component", "v_current_component", "", "northward_current"},
    {"sea_surface_height", "sea_surface_height ssh", "", "sea_surface_height"},
    {"", "", "", ""},
}};

const PlainQuantity& quantity_of_type(const std::string& type) {
  const std::string name = "_" + lower_case(type);
  for (const PlainQuantity& quantity : plain_quantities) {
    for (const std::string& ending : split_words(quantity.endings)) {
      if (name.ends_with("_" + ending)) return quantity;
    }
  }
  return plain_quantities.back();
}

/// The setting of &obs_kind_nml that lists a type.
const char* setting_that_lists(const DartType& type) {
  return type.is_assimilated ? "assimilate_these_obs_types" : "evaluate_these_obs_types";
}

std::string map_to_quantity(Translation& t, const DartType& type, const std::string& name) {
  const auto at = [&](const char* key) { return Names{"observations", "types", type.name, key}; };
  if (name == "radial_velocity" || name == "reflectivity") {
    if (std::string why = translate_radar(t, type.name, name); !why.empty()) return why;
  }
  t.set(at("quantity"), name);
  const bool is_a_barometer = type.quantity == "surface_pressure";
  if (t.elevation_limit >= 0 && !(is_a_barometer && t.exempts_barometers))
    t.set(at("elevation_limit"), t.elevation_limit, " m");
  if (!t.lid.empty() && !is_a_barometer) t.set(at("lid"), t.lid);
  return "";
}

/// Writes how Volley observes the type, or else returns why it cannot.
std::string map_type(Translation& t, DartType& type) {
  const PlainQuantity& quantity = quantity_of_type(type.name);
  const auto unusable = std::ranges::find(t.unusable, type.quantity, &Named<std::string>::name);
  if (unusable != t.unusable.end()) return unusable->value;
  const std::string name = t.realm == DartRealm::air ? quantity.in_air : quantity.in_sea;
  const auto variable = std::ranges::find(t.variables, type.quantity, &DartVariable::quantity);
  // DART compares a current with the one along the grid's own axis, whatever the grid's angle.
  const bool is_as_stored = name.ends_with("_current") && variable != t.variables.end();
  if (t.is_air_or_sea() && !name.empty() && !is_as_stored) return map_to_quantity(t, type, name);
  if (type.quantity.empty() || variable == t.variables.end())
    return "Volley has no forward operator for it in this model";
  type.variable = variable->name;
  t.set({"observations", "types", type.name, "variable"}, variable->name);
  return "";
}

/// The names of the types of which a file has observations, or nothing if it cannot be read.
std::optional<Names> types_in(const std::filesystem::path& path) {
  try {
    const ObservationSequence sequence = read_observation_file(path);
    Names names(sequence.type_names.size());
    for (const Observation& one : sequence.observations) {
      const auto type = static_cast<std::size_t>(one.type);
      if (!one.is_identity() && names[type].empty())
        names[type] = lower_case(sequence.type_names[type]);
    }
    return names;
  } catch (const Error&) {
    return std::nullopt;
  }
}

/// Types that cannot be observed matter only if the file has some.
void judge_unmapped(Translation& t, const std::vector<Named<std::string>>& unmapped,
                    const std::string& file) {
  if (unmapped.empty()) return;
  const NamelistGroup& kinds = t.group("obs_kind");
  const std::string key = "assimilate_these_obs_types";
  const std::optional<Names> present = types_in(t.folder / file);
  for (const auto& [type, why] : unmapped) {
    const std::string cause = fmt::format("{}: {}", printable(type), why);
    if (!present) {
      t.refuse(
          kinds, key,
          fmt::format("{}, and {} cannot be read to see if it has any", cause, printable(file)));
    } else if (contains(*present, lower_case(type))) {
      t.refuse(kinds, key, cause);
    } else {
      t.warn(kinds, key,
             fmt::format("{}. It is left out, since {} has none", cause, printable(file)));
    }
  }
}

/// Volley reads from the members' files what is not in the state, while DART's operator fails.
void warn_of_absent_quantities(Translation& t, const Names& precomputed, const std::string& file) {
  std::set<std::string> in_state;
  for (const auto& [name, quantity] : t.variables)  // DART knows WRF's variables by their names.
    in_state.insert(name == "PSFC" ? "surface_pressure" : quantity);
  std::vector<DartType> absent = t.types;
  std::erase_if(absent, [&](const DartType& type) {
    const Names sources = split_words(type.quantity + " " + quantity_of_type(type.name).sources);
    return contains(precomputed, type.name) ||
           std::ranges::any_of(sources,
                               [&](const std::string& one) { return in_state.contains(one); });
  });
  if (absent.empty()) return;
  const std::optional<Names> present = types_in(t.folder / file);
  for (const DartType& type : absent) {
    if (present && !contains(*present, lower_case(type.name))) continue;
    t.warn(t.group("obs_kind"), setting_that_lists(type),
           fmt::format("the state has no QTY_{}, so DART would reject {}, but Volley works it out "
                       "from the members' files",
                       upper_case(type.quantity), printable(type.name)));
  }
}

/// An occultation's metadata has this word if DART is to integrate along its ray.
bool has_excess_phases(const std::filesystem::path& path) {
  constexpr std::string_view word = "GPSEXC";
  std::ifstream in(path, std::ios::binary);
  std::size_t matched = 0;
  for (std::istreambuf_iterator<char> c(in), end; c != end && matched < word.size(); ++c)
    matched = *c == word[matched] ? matched + 1 : (*c == word[0] ? 1 : 0);
  return matched == word.size();
}

/// The types whose priors are in the file.
Names precomputed_types(Translation& t, const Names& listed) {
  NamelistGroup& kinds = t.group("obs_kind");
  const std::string key = "use_precomputed_fos_these_obs_types";
  Names types = dart_types(kinds, key);
  if (contains(types, "ALL")) return listed;
  t.pass_over_unused(kinds, key, types, listed);
  return types;
}

}  // namespace

void translate_observations(Translation& t) {
  NamelistGroup& filter = t.group("filter");
  const std::string file = filter.text("obs_sequence_in_name", "obs_seq.out");
  t.set({"observations", "file"}, file);
  for (const char* name :
       {"first_obs_days", "first_obs_seconds", "last_obs_days", "last_obs_seconds"})
    t.require_off(filter, name, -1, 0,
                  "Volley uses the whole file; cycles.count can end a run early");
  t.pass_over(filter, "obs_window_days obs_window_seconds");

  NamelistGroup& kinds = t.group("obs_kind");
  const Names assimilated = dart_types(kinds, "assimilate_these_obs_types");
  const Names evaluated = dart_types(kinds, "evaluate_these_obs_types");
  const Names listed = concatenate(assimilated, evaluated);
  const Names precomputed = precomputed_types(t, listed);
  if (contains(listed, "GPSRO_REFRACTIVITY") && is_regular_file(t.folder / file) &&
      has_excess_phases(t.folder / file))
    t.unusable.push_back(
        {"gpsro", "the file has excess phases, and Volley only the local operator"});
  std::vector<Named<std::string>> unmapped;
  for (const std::string& name : listed) {
    DartType type{name, quantity_of_type(name).in_dart, "", contains(assimilated, name)};
    if (type.is_assimilated && contains(evaluated, name))
      return t.refuse(kinds, "evaluate_these_obs_types", printable(name) + " is assimilated too");
    if (name == "ALL") t.refuse(kinds, setting_that_lists(type), "name the types, in place of ALL");
    if (contains(precomputed, name))
      t.set({"observations", "types", name, "operator"}, "precomputed");
    const std::string why = contains(precomputed, name) ? "" : map_type(t, type);
    if (why.empty()) {
      t.types.push_back(type);
      if (!type.is_assimilated) t.set({"observations", "types", name, "use"}, "evaluate");
    } else if (type.is_assimilated) {
      unmapped.push_back({name, why});
    } else {
      t.warn(kinds, "evaluate_these_obs_types",
             fmt::format("{} is not evaluated: {}", printable(name), why));
    }
  }
  judge_unmapped(t, unmapped, file);
  warn_of_absent_quantities(t, precomputed, file);
  // Volley would otherwise observe it unasked.
  if (t.variables.size() == 1 && t.variables[0].name == "state" &&
      !contains(listed, "RAW_STATE_VARIABLE")) {
    t.set({"observations", "types", "RAW_STATE_VARIABLE", "variable"}, "state");
    t.set({"observations", "types", "RAW_STATE_VARIABLE", "use"}, "evaluate");
  }
}

}  // namespace volley
