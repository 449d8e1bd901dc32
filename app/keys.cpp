#include "app/keys.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/error.hpp"

namespace volley {
namespace {

Keys model_keys() {
  return {
      {"model.name", "",
       "`lorenz96`, `lorenz63`, `transport`, `shallow_water`, `persistence` or `external`"},
      {"model.size", "40", "The number of variables, at least 4", "lorenz96"},
      {"model.forcing", "8.0", "F", "lorenz96"},
      {"model.dt", "0.05", "The Runge-Kutta step, in the equations' own time", "lorenz96"},
      {"model.time_step", "1h", "The time that one step of `dt` stands for", "lorenz96"},
      {"model.sigma", "10.0", "σ", "lorenz63"},
      {"model.rho", "28.0", "ρ", "lorenz63"},
      {"model.beta", "2.6666666666666665", "β", "lorenz63"},
      {"model.dt", "0.01", "The Runge-Kutta step, in the equations' own time", "lorenz63"},
      {"model.time_step", "1h", "The time that one step of `dt` stands for", "lorenz63"},
      {"model.longitudes", "72", "The number of them", "transport"},
      {"model.latitudes", "46", "The number of them, with both poles", "transport"},
      {"model.time_step", "15min", "It is divided further if the winds need that", "transport"},
      {"model.scheme", "ppm", "`ppm` (piecewise parabolic) or `van_leer`", "transport"},
      {"model.limiter", "false", "Keeps the tracer monotonic, and makes the model nonlinear",
       "transport"},
      {"model.start", "cosine_bell", "`cosine_bell`, `gaussian_hills` or `uniform`", "transport"},
      {"model.winds.kind", "solid_body", "`solid_body`, `deformational` or `file`"},
      {"model.winds.period", "12d", "Of the rotation, or of the deformation and its reversal"},
      {"model.winds.axis_longitude", "0", "Of the axis of rotation, in degrees", "solid_body"},
      {"model.winds.axis_latitude", "90", "90 is zonal flow, and 0 is flow over the poles",
       "solid_body"},
      {"model.winds.file", "",
       "Global winds in netCDF, such as a `shallow_water` run's `diagnostics.nc`", "file"},
      {"model.winds.u", "", "Its eastward wind. The default is `u`, `u_truth` or `u_analysis_mean`",
       "file"},
      {"model.winds.v", "", "Its northward wind, likewise", "file"},
      {"model.winds.time", "from_start",
       "`from_start`: its first time is model time 0. Or `as_stored`", "file"},
      {"model.truncation", "21", "Triangular: 21, 42, 85, or any from 5 to 170", "shallow_water"},
      {"model.case", "jets", "`jets`, `williamson2`, `williamson5`, `williamson6` or `galewsky`",
       "shallow_water"},
      {"model.time_step", "", "The default is 30min at T21, 15min at T42 and 450s at T85",
       "shallow_water"},
      {"model.orography", "", "`none`, `mountain` or `continents`. The default is the case's",
       "shallow_water"},
      {"model.diffusion", "",
       "The e-folding time of the shortest waves, or `none`. The default is 12h, but 3d for `jets` "
       "at T21",
       "shallow_water"},
      {"model.relaxation", "",
       "The e-folding time of the forcing: 10d for `jets`, otherwise `none`", "shallow_water"},
      {"model.longitudes", "64", "The number of them", "persistence"},
      {"model.latitudes", "32", "The number of them", "persistence"},
      {"model.levels", "26", "The number of them", "persistence"},
      {"model.variables", "[ps, t, u, v, q, liquid, ice]",
       "The first is at the surface, and the others have levels", "persistence"},
      {"model.time_step", "12h", "A step changes nothing", "persistence"},
      {"model.variables", "", "The netCDF variables to analyse, as a list", "external"},
  };
}

Keys run_keys() {
  return {
      {"seed", "1", "Fixes every random number"},
      {"cycles.count", "", "The number of analyses. With an observation file, as many as it needs"},
      {"cycles.interval", "", "The time between analyses. The default is the model's time step"},
      {"cycles.burn_in", "0", "How many of the first cycles the scores leave out"},
      {"truth.spin_up", "0s", "How long the truth runs before the experiment starts"},
      {"truth.file", "", "A netCDF state from which the truth starts, such as a run's `truth.nc`"},
      {"truth.model", "", "Keys of `model` that differ for the truth, such as `{forcing: 8}`"},
      {"ensemble.members", "", "At least 2. The default is 20, or all those of a file"},
      {"ensemble.draw", "round_truth",
       "`round_truth`; `with_truth`, in which the truth is one more draw round the spun-up state; "
       "or `long_run`"},
      {"ensemble.separation", "", "The time between the members of a `long_run`"},
      {"ensemble.spread", "1.0",
       "The standard deviation of the perturbations, or a map by variable"},
      {"ensemble.correlation.kind", "", "`none`, `soar`, `gaspari_cohn` or `cosine_hill`"},
      {"ensemble.correlation.length", "", "SOAR's scale, the half-width, or the hill's radius"},
      {"ensemble.correlation.longitude", "0", "Of the hill's centre, in degrees", "cosine_hill"},
      {"ensemble.correlation.latitude", "0", "Likewise", "cosine_hill"},
      {"ensemble.correlation.location", "0", "Its centre on a ring", "cosine_hill"},
      {"ensemble.balanced", "true",
       "For `shallow_water` with a correlation: the winds follow from `h`"},
      {"ensemble.file", "", "A netCDF file with a member dimension, such as a `posterior.nc`"},
      {"ensemble.files", "", "A list of netCDF files, one for each member"},
      {"model_error.spread", "",
       "The standard deviation added after each forecast, or a map by variable"},
      {"model_error.correlation", "", "As for `ensemble`"},
      {"model_error.balanced", "true", "As for `ensemble`"},
      {"model_error.applies_to", "both", "`truth`, `forecast` or `both`"},
  };
}

Keys observation_keys() {
  const std::string network = "observations.networks[].";
  return {
      {"observations.file", "", "A DART `obs_seq`, netCDF or CSV file"},
      {"observations.date_order", "auto",
       "`day_first` or `month_first`, for a table whose dates, such as 01/02/2003, do not show "
       "which"},
      {"observations.levels", "auto",
       "Whether the file's model levels are `counts` from 1 or values of the level `coordinate`. "
       "`auto` takes counts from an `obs_seq` alone"},
      {"observations.types.*", "",
       "The variable that the file's type `*` observes, or a map with a network's keys from "
       "`variable` on. `RAW_STATE_VARIABLE` means `state`. Other types are not used"},
      {network + "kind", "",
       "`grid`, `random_stations`, `random_positions` (new each cycle), `radiosondes`, `stations` "
       "or `limb_sounder`"},
      {network + "every", "1", "The stride along each horizontal axis", "grid"},
      {network + "longitude", "", "Keeps only the points on this meridian, in degrees", "grid"},
      {network + "count", "", "The number of random stations, positions or radiosondes"},
      {network + "profiles", "false",
       "Each random position observes every level, rather than one random height"},
      {network + "sites", "",
       "Random networks with the same number here share their positions. The default is the "
       "network's place in the list, from 0"},
      {network + "file", "", "A CSV file with `longitude` and `latitude`, or `location`",
       "stations"},
      {network + "period", "100min", "Of the orbit", "limb_sounder"},
      {network + "inclination", "98", "Of the orbit, in degrees", "limb_sounder"},
      {network + "spacing", "64s", "The time between soundings", "limb_sounder"},
      {network + "lead", "0s", "With `own_time`, how long before the analysis it observes"},
      {network + "name", "", "The type's name in the output. The default is KIND_VARIABLE"},
      {network + "error_variance", "", "Of the Gaussian observation errors. Only `kalman` takes 0"},
      {network + "gross_errors.share", "",
       "The fraction of its observations that get a gross error"},
      {network + "gross_errors.size", "", "Such an error is one to two times this, of either sign"},
      {network + "variable", "", "What is observed. The default is the model's only variable"},
      {network + "operator", "interpolation",
       "`interpolation`, `area_average`, `layer_average`, `power` or `wind_speed`"},
      {network + "radius", "", "Of an `area_average`"},
      {network + "thickness", "", "Of a `layer_average`, in the vertical coordinate's units"},
      {network + "components", "[u, v]", "Of a `wind_speed`"},
      {network + "exponent", "", "The power to which the `power` operator raises the variable"},
      {network + "use", "assimilate", "`assimilate`, or `evaluate` for statistics alone"},
      {network + "half_width", "", "Its own, in place of `localization.half_width`"},
      {network + "changes", "", "The variables that it may change, as a list. The default is all"},
      {network + "own_time", "false",
       "Evaluates the operator during the forecast, at the observation's time"},
      {network + "accumulate", "none",
       "Makes the value its integral, in hours, over so long before"},
      {"quality_control.input_threshold", "3", "The largest incoming flag that is accepted"},
      {"quality_control.outlier_threshold", "none",
       "Rejects an innovation of more than so many times its expected size"},
      {"quality_control.buddy_check.half_width", "",
       "Outliers are checked against neighbours within twice this"},
      {"quality_control.buddy_check.vertical_half_width", "none",
       "Without it, only neighbours on the same level count"},
      {"quality_control.buddy_check.threshold", "3",
       "In standard deviations from the neighbours' estimate"},
      {"quality_control.buddy_check.buddies", "8", "The most neighbours that are asked"},
  };
}

Keys filter_keys() {
  return {
      {"filter.method", "eakf",
       "`eakf`, `perturbed_obs`, `rank_histogram`, `letkf`, `kalman`, `psas`, or `none` for a free "
       "run"},
      {"filter.sort_increments", "false",
       "With `perturbed_obs`, the members keep their order in each observed value"},
      {"filter.implementation", "low_latency", "`low_latency`, `high_latency` or `sequential`"},
      {"filter.batch", "auto", "Observations for each message; 1 is the paper's protocol"},
      {"filter.subsets", "1", "Into how many parts a cycle's observations are split"},
      {"filter.partition", "tiles", "`tiles`, `round_robin`, `block` or `random`"},
      {"filter.local_operators", "false",
       "With `high_latency`, a rank applies the operators that need only its own variables, last"},
      {"filter.reference", "none",
       "`kalman` runs the optimal filter beside an ensemble filter on a linear model"},
      {"filter.form", "optimal", "Of the Kalman analysis: `optimal` or `joseph`"},
      {"filter.decomposition", "covariance",
       "Of the Kalman forecast: `covariance`, or for `transport`, `operator`"},
      {"filter.columns", "together",
       "How `transport` advances the Kalman filter's columns: `together` or `one_at_a_time`"},
      {"filter.start", "covariance",
       "The Kalman filter starts from the `covariance` of a drawn ensemble, or from its `members`"},
      {"filter.incremental", "false",
       "Adds each analysis increment gradually, through the next forecast"},
      {"filter.background.sd", "",
       "Of PSAS's background error, or a map by variable. One that is left out is not analysed"},
      {"filter.background.half_width", "", "Of its Gaspari-Cohn correlation, in the chord"},
      {"filter.background.vertical_half_width", "none",
       "Without it, all levels are fully correlated"},
      {"filter.solver.tolerance", "0.01",
       "By which PSAS's conjugate gradients must reduce the residual"},
      {"filter.solver.regions", "auto", "`auto` gives about 160 observations to each"},
      {"filter.solver.most_iterations", "200", "Beyond it, the run fails"},
      {"filter.solver.memory", "1 GiB",
       "For each rank's stored blocks, or 0. The rest are recomputed"},
      {"filter.solver.kernel", "vector", "Or `plain`, a scalar loop to measure it against"},
      {"filter.solver.plan_for", "none",
       "Also reports how well the blocks would balance on so many ranks"},
      {"filter.increment", "direct",
       "How PSAS forms its increment: `direct`, or `circulant` on a regular grid"},
      {"localization.half_width", "none",
       "Of the Gaspari-Cohn taper: a fraction of the ring, or a distance in `rad`, `deg` or `km`"},
      {"localization.vertical_half_width", "none",
       "In the vertical coordinate's units, or with a unit of pressure or length"},
      {"localization.groups", "1", "The number of groups of the hierarchical filter"},
      {"localization.most_neighbours", "none",
       "An observation with more than so many within its reach gets a narrower taper"},
      {"inflation.prior.kind", "",
       "`fixed`, `adaptive_gaussian`, `adaptive_gamma`, `additive` or `none`"},
      {"inflation.prior.value", "",
       "The factor on the variance. Adaptive inflation starts from it, or else from 1"},
      {"inflation.prior.sd", "0.3", "The standard deviation of an adaptive factor"},
      {"inflation.prior.bounds", "[1, 5]", "The range of an adaptive factor"},
      {"inflation.prior.damping", "1",
       "The share of an adaptive factor's departure from 1 that each cycle keeps"},
      {"inflation.prior.spread", "", "The standard deviation of the noise, or a map by variable",
       "additive"},
      {"inflation.prior.correlation", "", "As for `ensemble`", "additive"},
      {"inflation.prior.balanced", "true", "As for `ensemble`", "additive"},
      {"inflation.posterior.kind", "", "`fixed`, `rtps`, `rtpp`, `additive` or `none`"},
      {"inflation.posterior.value", "", "The factor on the variance", "fixed"},
      {"inflation.posterior.weight", "", "How far `rtps` or `rtpp` relaxes to the prior"},
      {"inflation.posterior.spread", "", "As for the prior", "additive"},
      {"inflation.posterior.correlation", "", "As for `ensemble`", "additive"},
      {"inflation.posterior.balanced", "true", "As for `ensemble`", "additive"},
      {"bounds.*", "", "The range of the variable `*`, such as `[0, none]`"},
      {"parallel.added_latency", "0s", "A delay added to every message, to emulate a slow network"},
      {"parallel.bandwidth", "none", "An emulated limit for each rank, such as `100 MB/s`"},
      {"output.fields", "none", "The time between the fields in `diagnostics.nc`"},
      {"output.correlations[].variable", "",
       "The Kalman filter maps the correlations with this variable at a point"},
      {"output.correlations[].longitude", "", "Of that point, in degrees"},
      {"output.correlations[].latitude", "", "Likewise"},
      {"output.correlations[].level", "", "If the variable has levels"},
      {"output.correlations[].location", "", "On a ring"},
      {"output.obs_seq", "false", "Writes DART's `obs_seq.out` and `obs_seq.final`"},
      {"output.restart", "auto",
       "For `external`: writes the posterior into copies of the input files. `auto` does if "
       "`posterior.nc` would lose anything"},
      {"output.checksums", "false", "Writes `checksums.csv`, for each cycle, stage and variable"},
      {"output.snapshot.cycle", "", "Writes the members in this cycle to `snapshot.nc`"},
      {"output.snapshot.stage", "",
       "After `observations`, `forecast`, `prior_inflation`, `operators`, `analysis` or "
       "`posterior_inflation`"},
      {"checkpoint.cycles", "none",
       "Saves a checkpoint after every so many cycles, and at the end"},
      {"vary", "",
       "A map from key paths to lists of values. It stands for the `--vary` options of `volley "
       "compare` and `sweep`"},
  };
}

}  // namespace

Keys experiment_keys(const Extensions& extensions) {
  const auto require_distinct = [](const auto& own) {
    std::set<std::string> seen;
    for (const auto& parameter : own.defaults) {
      if (!seen.insert(lower_case(parameter.first)).second)
        throw bad_input(
            "the parameters of '{}' must differ in more than letter case, and '{}' does not",
            own.name, parameter.first);
    }
  };
  std::ranges::for_each(extensions.models, require_distinct);
  std::ranges::for_each(extensions.operators, require_distinct);
  Keys keys;
  for (const ModelExtension& model : extensions.models) {
    keys.push_back({"model.time_step", "1h", "The time that a step stands for", model.name});
    for (const auto& [name, value] : model.defaults)
      keys.push_back({"model." + name, fmt::format("{}", value), "A parameter", model.name});
  }
  for (const OperatorExtension& own : extensions.operators) {
    for (const auto& [name, value] : own.defaults) {
      keys.push_back({"observations.networks[]." + name, "",
                      fmt::format("Of the operator `{}`; the default is {}", own.name, value)});
    }
  }
  for (const Keys& part : {model_keys(), run_keys(), observation_keys(), filter_keys()}) {
    keys.insert(keys.end(), part.begin(), part.end());
  }
  return keys;
}

std::string describe(const Keys& keys, const std::string& prefix) {
  std::string text;
  std::string section;
  for (const Key& key : keys) {
    if (!key.path.starts_with(prefix)) continue;
    if (const std::string top = key.path.substr(0, key.path.find('.')); top != section) {
      section = top;
      text += fmt::format(
          "\n## {}\n\n| Key | For | Default | Meaning |\n| --- | --- | --- | --- |\n", section);
    }
    const auto code = [](const std::string& word) { return word.empty() ? "" : "`" + word + "`"; };
    text += fmt::format("| `{}` | {} | {} | {} |\n", key.path, code(key.variant),
                        code(key.fallback), key.help);
  }
  return text;
}

}  // namespace volley
