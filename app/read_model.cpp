#include "app/read_model.hpp"

#include "app/read_units.hpp"
#include "filter/experiment.hpp"
#include "models/external.hpp"
#include "models/lorenz63.hpp"
#include "models/lorenz96.hpp"
#include "models/persistence.hpp"
#include "models/shallow_water.hpp"
#include "models/transport.hpp"

namespace volley {
namespace {

/// The output adds suffixes to these names.
Names read_variable_names(const Section& model) {
  Names names = model.names("variables");
  for (const std::string& name : names) {
    for (const char* suffix : {"_mean", "_sd"}) {
      if (!contains(names, name + suffix)) continue;
      throw model.error("variables",
                        fmt::format("'{0}{1}' is the name of a result for '{0}'", name, suffix));
    }
  }
  return names;
}

std::shared_ptr<const Model> read_lorenz96(const Section& model) {
  return std::make_shared<Lorenz96>(
      Lorenz96::Parameters{.size = affordable_count(model, "size", 4, bytes_for_an_element),
                           .forcing = model.number("forcing"),
                           .dt = model.positive("dt"),
                           .time_step = model.positive_duration("time_step")});
}

std::shared_ptr<const Model> read_lorenz63(const Section& model) {
  return std::make_shared<Lorenz63>(
      Lorenz63::Parameters{.sigma = model.number("sigma"),
                           .rho = model.number("rho"),
                           .beta = model.number("beta"),
                           .dt = model.positive("dt"),
                           .time_step = model.positive_duration("time_step")});
}

WindFile read_wind_file(const Section& winds) {
  const std::filesystem::path path = winds.file("file");
  const Names stored = winds.blame("file", [&] { return NetcdfFile::open(path).variables(); });
  for (const std::string key : {"u", "v"}) {
    for (const std::string& name : {key, key + "_truth", key + "_analysis_mean"}) {
      if (contains(stored, name)) winds.imply(key, name);
    }
  }
  return {path, stored[winds.index("u", stored)], stored[winds.index("v", stored)],
          winds.index("time", {"from_start", "as_stored"}) == 0};
}

std::shared_ptr<const Winds> read_winds(Section winds, const TransportMesh& mesh) {
  if (winds.has("file")) winds.imply("kind", "file");
  const std::string kind = winds.select("kind", {"solid_body", "deformational", "file"});
  if (kind == "file") {
    const WindFile file = read_wind_file(winds);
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

std::shared_ptr<const Model> read_transport(const Section& model, Simd simd) {
  constexpr double bytes_for_a_cell = 400;
  const std::size_t longitudes = affordable_count(model, "longitudes", 4, bytes_for_a_cell);
  const TransportMesh mesh{
      longitudes,
      affordable_count(model, "latitudes", 4, bytes_for_a_cell * static_cast<double>(longitudes))};
  const Transport::Parameters parameters{
      .mesh = mesh,
      .winds = read_winds(model.section("winds"), mesh),
      .time_step = model.positive_duration("time_step"),
      .scheme = {model.choice<Scheme::Shape>("scheme", std::array{"ppm", "van_leer"}),
                 model.flag("limiter")},
      .start = model.choice<Transport::Start>("start", Transport::start_names),
      .simd = simd};
  return model.blame("time_step", [&] { return std::make_shared<Transport>(parameters); });
}

std::shared_ptr<const Model> read_shallow_water(const Section& model) {
  if (model.has("truncation") && lower_case(model.text("truncation")).starts_with('t')) {
    throw model.error("truncation", "give the number alone, such as 42");
  }
  const std::size_t truncation = model.count("truncation", 5);
  if (truncation > SphericalHarmonics::highest_truncation) {
    throw model.error("truncation",
                      fmt::format("it may be at most {}", SphericalHarmonics::highest_truncation));
  }
  const auto flow = model.choice<FlowCase>("case", flow_case_names);
  model.imply("time_step", truncation <= 21   ? "30min"
                           : truncation <= 42 ? "15min"
                           : truncation <= 85 ? "450s"
                                              : "225s");
  model.imply("orography", flow == FlowCase::jets          ? "continents"
                           : flow == FlowCase::williamson5 ? "mountain"
                                                           : "none");
  model.imply("relaxation", flow == FlowCase::jets ? "10d" : "none");
  model.imply("diffusion", flow == FlowCase::jets && truncation <= 21 ? "3d" : "12h");
  const auto optional_time = [&](const char* key) {
    return model.is(key, "none") ? Duration(0) : model.positive_duration(key);
  };
  return std::make_shared<ShallowWater>(
      ShallowWater::Parameters{truncation, model.positive_duration("time_step"), flow,
                               model.choice<Orography>("orography", orography_names),
                               optional_time("diffusion"), optional_time("relaxation")});
}

std::shared_ptr<const Model> read_persistence(const Section& model) {
  const Names variables = read_variable_names(model);
  double bytes = bytes_for_an_element;
  const auto dimension = [&](const char* key, std::size_t least) {
    const std::size_t count = affordable_count(model, key, least, bytes);
    bytes *= static_cast<double>(count);
    return count;
  };
  return std::make_shared<Persistence>(Persistence::Parameters{
      dimension("longitudes", 3), dimension("latitudes", 2), dimension("levels", 1), variables,
      model.positive_duration("time_step")});
}

std::shared_ptr<const Model> read_external(const Section& model,
                                           const std::vector<std::filesystem::path>& files) {
  const Names variables = read_variable_names(model);
  if (files.empty()) throw model.error("name", "an external model needs ensemble.file or .files");
  const auto external =
      model.blame("variables", [&] { return std::make_shared<External>(files[0], variables); });
  for (const std::string& warning : external->warnings()) model.warn("variables", warning);
  return external;
}

}  // namespace

std::shared_ptr<const Model> read_model(Section model, Simd simd,
                                        const std::vector<std::filesystem::path>& ensemble_files) {
  Names names{"lorenz96", "lorenz63", "transport", "shallow_water", "persistence", "external"};
  for (const ModelExtension& own : model.extensions().models) names.push_back(own.name);
  const std::string name = model.select("name", names);
  for (const ModelExtension& own : model.extensions().models) {
    if (own.name != name) continue;
    const Parameters parameters = model.parameters(own.defaults);
    const Duration step = model.positive_duration("time_step");
    return model.blame("", [&] { return own.make(parameters, step); });
  }
  if (name == "lorenz96") return read_lorenz96(model);
  if (name == "lorenz63") return read_lorenz63(model);
  if (name == "transport") return read_transport(model, simd);
  if (name == "shallow_water") return read_shallow_water(model);
  if (name == "persistence") return read_persistence(model);
  return read_external(model, ensemble_files);
}

}  // namespace volley
