#include "core/keys/quantities.hpp"
#include "io/ensembles/stored_times.hpp"
#include "models/model_kind.hpp"
#include "models/transport/transport.hpp"

namespace volley {
namespace {

/// Nothing unless the members come from files, whose own time or `cycles.start` gives it.
std::optional<std::pair<ValidTime, Time>> start_of_the_run(const ModelContext& context) {
  if (context.ensemble_files.empty()) return std::nullopt;
  const NetcdfFile file = NetcdfFile::open(context.ensemble_files[0]);
  const std::optional<StoredTimes> stored =
      file.has_variable("tracer") ? understood_times(file, "tracer") : std::nullopt;
  const std::optional<ValidTime> start = stored && !context.ensemble_time
                                             ? stored->valid_time(stored->latest())
                                             : context.ensemble_time;
  const std::optional<Time> time =
      start ? start->on(stored ? stored->axis : TimeAxis()) : std::nullopt;
  return time ? std::optional(std::pair(*start, *time)) : std::nullopt;
}

WindFile read_wind_file(const Section& winds, const ModelContext& context) {
  const std::filesystem::path path = winds.file("file");
  const Names stored = winds.blame("file", [&] { return NetcdfFile::open(path).variables(); });
  for (const std::string key : {"u", "v"}) {
    for (const std::string& name : {key, key + "_truth", key + "_analysis_mean"}) {
      if (contains(stored, name)) winds.imply(key, name);
    }
  }
  return {path, stored[winds.index("u", stored)], stored[winds.index("v", stored)],
          winds.index("time", {"from_start", "as_stored"}) == 0, start_of_the_run(context)};
}

std::shared_ptr<const Winds> read_winds(Section winds, const TransportMesh& mesh,
                                        const ModelContext& context) {
  if (winds.has("file")) winds.imply("kind", "file");
  const std::string kind = winds.select("kind", {"solid_body", "deformational", "file"});
  if (kind == "file") {
    const WindFile file = read_wind_file(winds, context);
    Names warnings;
    std::shared_ptr<const Winds> stored =
        winds.blame("file", [&] { return stored_winds(mesh, file, &warnings); });
    for (const std::string& warning : warnings) winds.warn("file", warning);
    return stored;
  }
  const Duration period = winds.positive_duration("period");
  if (kind == "deformational") return deformational_flow(mesh, period);
  const double longitude = read_angle(winds, "axis_longitude", 360);
  return solid_body_rotation(mesh, period, longitude, read_angle(winds, "axis_latitude", 90));
}

std::shared_ptr<const Model> read_transport(const Section& model, const ModelContext& context) {
  constexpr double bytes_for_a_cell = 400;
  const std::size_t longitudes = affordable_count(model, "longitudes", 4, bytes_for_a_cell);
  const TransportMesh mesh{
      longitudes,
      affordable_count(model, "latitudes", 4, bytes_for_a_cell * static_cast<double>(longitudes))};
  const Transport::Parameters parameters{
      .mesh = mesh,
      .winds = read_winds(model.section("winds"), mesh, context),
      .time_step = model.positive_duration("time_step"),
      .scheme = {model.choice<Scheme::Shape>("scheme", std::array{"ppm", "van_leer"}),
                 model.flag("limiter")},
      .start = model.choice<Transport::Start>("start", Transport::start_names),
      .simd = context.simd};
  return model.blame("time_step", [&] { return std::make_shared<Transport>(parameters); });
}

}  // namespace

ModelKind transport_model() {
  return {
      "transport",
      "A tracer that given winds carry over the globe.",
      {{"longitudes", "72", "The number of longitudes."},
       {"latitudes", "46", "The number of latitudes, which include both poles."},
       {"time_step", "15min", "The time step. It is divided further if the winds are strong."},
       {"scheme", "ppm", "The scheme: `ppm` (piecewise parabolic) or `van_leer`."},
       {"limiter", "false", "Whether to suppress overshoots. That makes the model nonlinear."},
       {"start", "cosine_bell", "The first field: `cosine_bell`, `gaussian_hills` or `uniform`."},
       {"winds.kind", "solid_body", "The winds: `solid_body`, `deformational` or `file`."},
       {"winds.period", "12d", "The time of one rotation, or of a deformation and its reversal."},
       {"winds.axis_longitude", "0", "The longitude of the axis, in degrees.", "solid_body"},
       {"winds.axis_latitude", "90",
        "The latitude of the axis. 90 gives zonal flow, and 0 gives flow over the poles.",
        "solid_body"},
       {"winds.file", "",
        "A netCDF file of global winds, such as the `diagnostics.nc` of a `shallow_water` run.",
        "file"},
       {"winds.u", "",
        "The file's eastward wind. The default is `u`, `u_truth` or `u_analysis_mean`.", "file"},
       {"winds.v", "",
        "The file's northward wind. The default is `v`, `v_truth` or `v_analysis_mean`.", "file"},
       {"winds.time", "from_start",
        "With `from_start`, the file's first time is model time 0. With `as_stored`, its times are "
        "taken as they are.",
        "file"}},
      read_transport};
}

}  // namespace volley
