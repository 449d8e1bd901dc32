#include "app/dart/translation.hpp"

namespace volley {
namespace {

bool has_quantity_in_state(const Translation& t, const std::string& quantity) {
  return std::ranges::count(t.variables, quantity, &DartVariable::quantity) > 0;
}

/// `of` is obs or fwd_op.
void translate_floor(Translation& t, NamelistGroup& radar, const std::string& of,
                     const Names& path) {
  const Names numbers{fmt::format("{}", radar.number("reflectivity_limit_" + of, -10)),
                      fmt::format("{}", radar.number("lowest_reflectivity_" + of, -10))};
  radar.flag("apply_ref_limit_to_" + of, false) ? t.set_list(path, numbers) : t.set(path, "none");
}

void translate_microphysics(Translation& t, NamelistGroup& radar, double scheme,
                            const Names& path) {
  const auto at = [&](const std::string& key) { return concatenate(path, {"microphysics", key}); };
  t.set_list(at("species"), scheme == 1 ? Names{"rain"} : Names{"rain", "snow", "graupel"});
  for (const auto& [name, intercept, density] :
       {std::tuple{std::string("rain"), 8e6, 1000.0}, {"snow", 3e6, 100}, {"graupel", 4e6, 400}}) {
    t.set(at(name + "_intercept"), radar.number("n0_" + name, intercept));
    t.set(at(name + "_density"), radar.number("rho_" + name, density));
  }
  t.set(at("dielectric_factor"), radar.number("dielectric_factor", 0.224));
  t.set(at("wet_graupel"), radar.flag("allow_wet_graupel", false) ? "true" : "false");
}

/// Why the type cannot be observed, or nothing. Then it has its keys, under `path`.
std::string translate_radar_type(Translation& t, NamelistGroup& radar, bool is_a_velocity,
                                 const Names& path) {
  const double scheme = radar.number("microphysics_type", 2);
  const bool is_given =
      has_quantity_in_state(t, is_a_velocity ? "power_weighted_fall_speed" : "radar_reflectivity");
  const bool has_hydrometeors = scheme == 1 || scheme == 2;
  const bool converts = scheme == 5 && radar.flag("allow_dbztowt_conv", false);
  if (!is_given && !has_hydrometeors && !(is_a_velocity && (scheme < 0 || converts)))
    return fmt::format("with this microphysics_type, DART needs QTY_{} in the state",
                       is_a_velocity ? "POWER_WEIGHTED_FALL_SPEED" : "RADAR_REFLECTIVITY");
  if (!is_given && has_hydrometeors) translate_microphysics(t, radar, scheme, path);
  if (!is_given && !has_hydrometeors)
    t.set(concatenate(path, {"fall_speed"}), converts ? "reflectivity" : "none");
  if (is_a_velocity) return "";
  translate_floor(t, radar, "fwd_op", concatenate(path, {"prior_floor"}));
  translate_floor(t, radar, "obs", concatenate(path, {"value_floor"}));
  return "";
}

}  // namespace

std::string translate_radar(Translation& t, const std::string& type, const std::string& quantity) {
  NamelistGroup& radar = t.group("obs_def_radar_mod");
  return translate_radar_type(t, radar, quantity == "radial_velocity",
                              {"observations", "types", type});
}

void pass_over_radar(Translation& t) {
  if (!t.groups.contains("obs_def_radar_mod_nml")) return;
  t.pass_over(
      t.group("obs_def_radar_mod"),
      "apply_ref_limit_to_obs reflectivity_limit_obs lowest_reflectivity_obs "
      "apply_ref_limit_to_fwd_op "
      "reflectivity_limit_fwd_op lowest_reflectivity_fwd_op max_radial_vel_obs allow_wet_graupel "
      "dielectric_factor allow_dbztowt_conv n0_rain n0_graupel n0_snow rho_rain rho_graupel "
      "rho_snow");
}

}  // namespace volley
