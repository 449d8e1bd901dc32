#include <algorithm>
#include <limits>

#include "app/dart/translation.hpp"
#include "core/time.hpp"

namespace volley {
namespace {

/// `prefix` stands before `days` and `seconds` in the settings' names.
std::string period_of(NamelistGroup& model, const std::string& prefix, double days,
                      double seconds) {
  const double total =
      86400 * model.number(prefix + "days", days) + model.number(prefix + "seconds", seconds);
  if (total < 1 || total > longest_time_seconds)
    throw bad_input("{}", model.about(prefix + "seconds", "the time must be positive"));
  return format_duration(Duration(static_cast<std::int64_t>(total)));
}

void set_ring(Translation& t, NamelistGroup& model, const std::string& name) {
  t.set({"model", "name"}, name);
  t.set({"model", "time_step"}, period_of(model, "time_step_", 0, 3600));
  t.variables = {{"state", "state_variable"}};
}

void from_lorenz_96(Translation& t, NamelistGroup& model) {
  set_ring(t, model, "lorenz96");
  t.set({"model", "size"}, model.number("model_size", 40));
  t.set({"model", "forcing"}, model.number("forcing", 8));
  t.set({"model", "dt"}, model.number("delta_t", 0.05));
}

void from_lorenz_63(Translation& t, NamelistGroup& model) {
  set_ring(t, model, "lorenz63");
  t.set({"model", "sigma"}, model.number("sigma", 10));
  t.set({"model", "rho"}, model.number("r", 28));
  t.set({"model", "beta"}, fmt::format("{}", model.number("b", 8.0 / 3)));
  t.set({"model", "dt"}, model.number("deltat", 0.01));
  const std::string solver = lower_case(model.text("solver", "RK2"));
  if (solver != "rk2" && solver != "rk4") t.refuse(model, "solver", "expected RK2 or RK4");
  t.set({"model", "order"}, solver == "rk2" ? 2 : 4);
}

void from_tracer(Translation& t, NamelistGroup& model) {
  set_ring(t, model, "lorenz96_tracer");
  t.variables = {{"state_variable", "state_variable"},
                 {"tracer_concentration", "tracer_concentration"},
                 {"source", "tracer_source"}};
  const double dt = model.number("delta_t", 0.05);
  t.set({"model", "size"}, model.number("model_size", 120) / 3);
  t.set({"model", "forcing"}, model.number("forcing", 8));
  t.set({"model", "dt"}, dt);
  t.set({"model", "wind_offset"}, model.number("mean_velocity", 0));
  t.set({"model", "wind_scale"}, model.number("pert_velocity_multiplier", 5));
  // DART multiplies its coefficient by the step twice.
  t.set({"model", "diffusion"}, model.number("diffusion_coef", 0) * dt);
  t.set({"model", "decay"}, model.number("e_folding", 0.25));
  t.set({"model", "sink"}, model.number("sink_rate", 0.1));
  t.set({"model", "source"}, model.number("point_tracer_source_rate", 5));
  t.require(model, "positive_tracer", true, true, "Volley's tracer is positive");
  t.require(model, "bound_above_is_one", false, false, "Volley's tracer is positive");
}

/// `lowest` and `highest` are numbers, or words such as NA.
void set_clamp(Translation& t, const std::string& variable, const std::string& lowest,
               const std::string& highest) {
  constexpr double endless = std::numeric_limits<double>::infinity();
  const std::optional<double> low = parse_fortran_number(lowest);
  const std::optional<double> high = parse_fortran_number(highest);
  if (low || high)
    t.set_bounds({"bounds", variable}, low.value_or(-endless), high.value_or(endless));
}

/// Each row starts with a variable and its quantity. In rows of five, `update` is the column that
/// says whether it is written back. If that is the last, the two before it are its bounds.
void set_external(Translation& t, DartRealm realm, const std::string& format, NamelistGroup& from,
                  const std::string& key, const std::vector<Names>& rows, std::size_t update = 4) {
  t.realm = realm;
  t.set({"model", "name"}, "external");
  if (!format.empty()) t.set({"model", "format"}, format);
  Names names;
  for (const Names& row : rows) {
    if (row.size() > update && lower_case(row[update]) == "no_copy_back")
      t.refuse(from, key,
               printable(row[0]) +
                   " is NO_COPY_BACK. Leave it out, and the operators will read it from each "
                   "member's file");
    names.push_back(row[0]);
    t.variables.push_back({row[0], dart_quantity(row[1])});
  }
  if (names.empty()) t.refuse(from, key, "it names no variable");
  t.set_list({"model", "variables"}, names);
  for (const Names& row : rows) {
    if (row.size() == 5 && update == 4) set_clamp(t, row[0], row[2], row[3]);
  }
}

/// Rows of a variable, its two bounds, and what is done beyond them.
void set_bounds_table(Translation& t, NamelistGroup& from, const std::string& key) {
  Names variables;
  Names bounded;
  for (const DartVariable& variable : t.variables) variables.push_back(variable.name);
  for (const Names& row : dart_rows(from, key, 4)) {
    bounded.push_back(row[0]);
    if (!contains(variables, row[0])) continue;
    if (lower_case(row[3]) != "clamp")
      t.refuse(from, key, "Volley can only CLAMP " + printable(row[0]));
    set_clamp(t, row[0], row[1], row[2]);
  }
  t.pass_over_unused(from, key, bounded, variables);
}

void set_numbered_vertical(Translation& t, NamelistGroup& model) {
  const Names coordinates{"level", "pressure", "height", "scale_height"};
  const double number = model.number("vert_localization_coord", 3);
  for (std::size_t i = 0; i < coordinates.size(); ++i) {
    if (number == static_cast<double>(i + 1)) t.vertical = coordinates[i];
  }
  if (t.vertical.empty()) t.refuse(model, "vert_localization_coord", "expected 1, 2, 3 or 4");
}

void set_scale_heights(Translation& t, NamelistGroup& model) {
  if (model.flag("no_normalization_of_scale_heights", true) && t.vertical == "scale_height")
    t.vertical = "log_pressure";
}

void set_window(Translation& t, NamelistGroup& model, double days, double seconds) {
  t.set({"observations", "window"}, period_of(model, "assimilation_period_", days, seconds));
}

void from_bgrid_solo(Translation& t, NamelistGroup& model) {
  set_external(t, DartRealm::plain_grid, "", model, "state_variables",
               dart_rows(model, "state_variables", 2));
  t.vertical = "level";
  t.set({"observations", "window"}, model.number("dt_atmos", 3600), "s");
  t.warnings.emplace_back(
      "Volley has no B-grid core, so this is one analysis, of the observations at the ensemble's "
      "time");
}

/// The last cell of a row is 999, or has the digit of each domain that has the variable.
void keep_those_in_all_domains(Translation& t, NamelistGroup& model, std::vector<Names>& rows) {
  const auto domains_of = [&](const Names& row) {
    if (row.size() < 5 || row[4].empty() || row[4] == "999") return t.domains;
    std::size_t count = 0;
    for (std::size_t d = 1; d <= t.domains; ++d)
      count += row[4].find(std::to_string(d)) != std::string::npos ? 1U : 0U;
    return count;
  };
  std::erase_if(rows, [&](const Names& row) { return domains_of(row) == 0; });
  for (const Names& row : rows) {
    if (domains_of(row) < t.domains)
      t.refuse(model, "wrf_state_variables",
               "Volley analyses the same variables in each domain, and " + printable(row[0]) +
                   " is not in all");
  }
}

void set_pressure_interpolation(Translation& t, bool is_logarithmic) {
  if (!is_logarithmic) t.set({"model", "pressure_interpolation"}, "linear");
}

void from_wrf(Translation& t, NamelistGroup& model) {
  std::vector<Names> rows = dart_rows(model, "wrf_state_variables", 5);
  if (model.flag("default_state_variables", true)) {
    rows = {{"U", "u_wind_component"},        {"V", "v_wind_component"},
            {"W", "vertical_velocity"},       {"PH", "geopotential_height"},
            {"THM", "potential_temperature"}, {"MU", "pressure"},
            {"QVAPOR", "vapor_mixing_ratio"}};
  }
  t.domains = static_cast<std::size_t>(std::clamp(model.number("num_domains", 1), 1.0, 99.0));
  keep_those_in_all_domains(t, model, rows);
  set_external(t, DartRealm::air, "wrf", model, "wrf_state_variables", rows, 3);
  set_bounds_table(t, model, "wrf_state_bounds");
  set_numbered_vertical(t, model);
  set_window(t, model, 0, 21600);
  t.elevation_limit = model.number("sfc_elev_max_diff", -1);
  t.require(model, "allow_obs_below_vol", false, false,
            "Volley does not extrapolate below the lowest level");
  for (const char* name : {"polar", "periodic_x", "periodic_y", "scm"})
    t.require(model, name, false, false, "Volley reads regional WRF grids only");
}

void from_cam(Translation& t, NamelistGroup& model) {
  set_external(t, DartRealm::air, "cam", model, "state_variables",
               dart_rows(model, "state_variables", 5));
  t.vertical = lower_case(model.text("vertical_localization_coord", "PRESSURE"));
  if (t.vertical == "scaleheight") t.vertical = "scale_height";
  if (!contains({"level", "pressure", "scale_height"}, t.vertical) &&
      !t.group("location").flag("horiz_dist_only", true))
    t.refuse(model, "vertical_localization_coord",
             "Volley localizes CAM in LEVEL, PRESSURE or SCALEHEIGHT");
  set_scale_heights(t, model);
  set_window(t, model, 0, 21600);
  set_pressure_interpolation(t, model.flag("use_log_vertical_scale", false));
  if (const double level = model.number("no_obs_assim_above_level", -1); level > 0)
    t.lid = fmt::format("level {}", level);
  if (const double level = model.number("model_damping_ends_at_level", -1); level > 0)
    t.damped_above = fmt::format("level {}", level);
  if (!t.damped_above.empty() && t.vertical == "log_pressure")
    t.warn(
        model, "model_damping_ends_at_level",
        "DART's damping does nothing with no_normalization_of_scale_heights, but Volley's works");
  const std::string surface = model.text("cam_phis_filename", "cam_phis.nc");
  std::error_code ignored;
  if (exists(t.folder / surface, ignored))
    t.set({"model", "grid_file"}, surface);
  else
    t.remarks.push_back(printable(surface) +
                        " is not there; observations on heights need it as model.grid_file, unless "
                        "the members have PHIS");
  t.require(model, "use_variable_mean_mass", false, false,
            "Volley's heights are those of air with one mean mass");
  t.require(model, "using_chemistry", false, false, "Volley does not convert chemical species");
}

void from_cam_se(Translation& t, NamelistGroup& model) {
  from_cam(t, model);
  t.require(model, "dry_mass_vertical_coordinate", true, false,
            "Volley takes CAM's levels to be in moist pressure");
}

void from_mpas(Translation& t, NamelistGroup& model) {
  NamelistGroup& variables = t.group("mpas_vars");
  set_external(t, DartRealm::air, "mpas", variables, "mpas_state_variables",
               dart_rows(variables, "mpas_state_variables", 2));
  t.set({"model", "grid_file"}, model.text("init_template_filename", "mpas_init.nc"));
  set_bounds_table(t, variables, "mpas_state_bounds");
  set_numbered_vertical(t, model);
  set_scale_heights(t, model);
  set_window(t, model, 0, 21600);
  set_pressure_interpolation(t, model.flag("log_p_vert_interp", true));
  t.set({"model", "surface"}, "lowest_level");
  t.require(model, "use_u_for_wind", false, false, "Volley observes the reconstructed winds");
  t.require(model, "extrapolate", false, false, "Volley does not extrapolate beyond the levels");
  t.require_off(model, "outside_grid_level_tolerance", -1, 1e-9,
                "Volley does not extrapolate beyond the levels");
  if (const double lid = model.number("highest_obs_pressure_mb", 100); lid > 0)
    t.lid = fmt::format("{} hPa", lid);
  t.elevation_limit = model.number("sfc_elev_max_diff", -1);
  t.exempts_barometers = true;
  if (t.elevation_limit >= 0 && model.number("debug", 0) <= 0)
    t.warn(model, "sfc_elev_max_diff",
           "DART forgets this test unless debug is positive, but Volley makes it");
}

void from_roms(Translation& t, NamelistGroup& model) {
  set_external(t, DartRealm::sea, "roms", model, "variables", dart_rows(model, "variables", 5));
  set_numbered_vertical(t, model);
  if (t.vertical != "height")
    t.refuse(model, "vert_localization_coord", "Volley localizes ROMS in height");
  set_window(t, model, 1, 0);
  t.require(model, "use_mean_ssh_from_template", false, false,
            "Volley takes the sea surface from the members, not from a template");
}

void from_mom6(Translation& t, NamelistGroup& model) {
  set_external(t, DartRealm::sea, "mom6", model, "model_state_variables",
               dart_rows(model, "model_state_variables", 5));
  t.set({"model", "grid_file"},
        model.text("static_file", "c.e22.GMOM.T62_g16.nuopc.001.mom6.static.nc"));
  t.vertical = "height";
  // MOM6's time has no origin, so no window can be placed. DART stops at an observation outside it.
  t.pass_over(model, "assimilation_period_days assimilation_period_seconds");
  t.require(model, "use_pseudo_depth", false, true,
            "DART puts each layer's value at its bottom, and Volley at its middle");
  t.unusable.push_back(
      {"salinity", "DART compares it with MOM6's salinity divided by 1,000, and Volley does not"});
}

struct DartModel {
  std::string name;
  std::string marks;   ///< Settings of which one is enough to tell the model.
  std::string others;  ///< The other settings that are translated.
  std::string idle;    ///< Settings that do not bear on the answer.
  void (*translate)(Translation&, NamelistGroup&);

  [[nodiscard]] Names foreign_in(const NamelistGroup& model) const {
    Names names = model.names();
    const Names own = split_words(marks + " " + others + " " + idle);
    std::erase_if(names, [&](const std::string& one) { return contains(own, one); });
    return names;
  }
  [[nodiscard]] bool marks_any(const NamelistGroup& model) const {
    return std::ranges::any_of(split_words(marks),
                               [&](const std::string& one) { return model.has(one); });
  }
};

std::vector<DartModel> small_dart_models() {
  const std::string step = " time_step_days time_step_seconds";
  return {{"lorenz_96", "forcing", "model_size delta_t" + step, "", from_lorenz_96},
          {"lorenz_63", "sigma", "r b deltat solver" + step, "", from_lorenz_63},
          {"lorenz_96_tracer_advection",
           "pert_velocity_multiplier e_folding sink_rate point_tracer_source_rate",
           "model_size forcing delta_t mean_velocity diffusion_coef positive_tracer "
           "bound_above_is_one" +
               step,
           "source_rate", from_tracer},
          {"bgrid_solo", "dt_atmos noise_sd dt_bias", "state_variables",
           "current_time override days hours minutes seconds noise_sd dt_bias template_file",
           from_bgrid_solo}};
}

std::vector<DartModel> dart_models() {
  const std::string period = " assimilation_period_days assimilation_period_seconds";
  const std::string cam =
      "state_variables vertical_localization_coord use_log_vertical_scale no_obs_assim_above_level "
      "model_damping_ends_at_level no_normalization_of_scale_heights use_variable_mean_mass "
      "using_chemistry" +
      period;
  const std::string idle_in_cam =
      "cam_template_filename cam_phis_filename suppress_grid_info_in_output "
      "custom_routine_to_generate_ensemble fields_to_perturb perturbation_amplitude debug_level";
  std::vector<DartModel> models = small_dart_models();
  models.insert(
      models.end(),
      {{"wrf", "wrf_state_variables default_state_variables",
        "wrf_state_bounds num_domains vert_localization_coord assimilation_period_seconds "
        "sfc_elev_max_diff allow_obs_below_vol polar periodic_x periodic_y scm",
        "num_moist_vars surf_obs soil_data h_diab adv_mod_command calendar_type "
        "allow_perturbed_ics center_search_half_length center_spline_grid_scale "
        "circulation_pres_level circulation_radius",
        from_wrf},
       {"cam-fv", "cam_template_filename cam_phis_filename", cam, idle_in_cam, from_cam},
       {"cam-se", "dry_mass_vertical_coordinate homme_map_file cs_grid_file", cam,
        idle_in_cam + " homme_map_file cs_grid_file precise_dry_mass_get_close", from_cam_se},
       {"mpas_atm", "init_template_filename",
        "vert_localization_coord log_p_vert_interp use_u_for_wind highest_obs_pressure_mb "
        "outside_grid_level_tolerance extrapolate sfc_elev_max_diff "
        "no_normalization_of_scale_heights" +
            period,
        "model_perturbation_amplitude calendar debug xyzdebug use_rbf_option "
        "update_u_from_reconstruct use_increments_for_u_update write_grid_to_diag_files",
        from_mpas},
       {"ROMS", "roms_filename",
        "variables vert_localization_coord use_mean_ssh_from_template" + period,
        "roms_filename perturbation_amplitude debug", from_roms},
       {"MOM6", "static_file ocean_geometry use_pseudo_depth", "model_state_variables" + period,
        "template_file ocean_geometry layer_name", from_mom6}});
  return models;
}

/// A namelist does not name its model, but each model has settings of its own.
DartModel recognise(const NamelistGroup& settings, const std::string& name) {
  Names names;
  std::string near;
  for (const DartModel& model : dart_models()) {
    const Names foreign = model.foreign_in(settings);
    const bool is_marked = model.marks_any(settings);
    if (name.empty() ? is_marked && foreign.empty() : lower_case(name) == lower_case(model.name))
      return model;
    if (is_marked && near.empty())
      near = fmt::format(" It is like {}, which has no {}.", model.name,
                         printable(foreign.empty() ? "" : foreign[0]));
    names.push_back(model.name);
  }
  if (!name.empty()) throw bad_input("--model: {}", suggest(name, names));
  throw bad_input(
      "&model_nml is not that of a model that Volley has or reads, which are {}.{} If it is one of "
      "them, name it with --model",
      join(names), near);
}

}  // namespace

void translate_model(Translation& t, const std::string& name) {
  NamelistGroup& settings = t.group("model");
  const DartModel model = recognise(settings, name);
  model.translate(t, settings);
  t.pass_over(settings, model.idle);
}

}  // namespace volley
