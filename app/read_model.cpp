#include "app/read_model.hpp"

#include "core/memory.hpp"
#include "filter/experiment.hpp"
#include "models/external.hpp"
#include "models/lorenz63.hpp"
#include "models/lorenz96.hpp"
#include "models/persistence.hpp"

namespace volley {
namespace {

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

std::shared_ptr<const Model> read_persistence(const Section& model) {
  const Names variables = model.names("variables");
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
  const Names variables = model.names("variables");
  if (files.empty()) throw model.error("name", "an external model needs ensemble.file or .files");
  return model.blame("variables", [&] { return std::make_shared<External>(files[0], variables); });
}

}  // namespace

std::size_t affordable_count(const Section& section, const std::string& key, std::size_t least,
                             double bytes) {
  const std::size_t count = section.count(key, least);
  const double needed = static_cast<double>(count) * bytes;
  if (needed > memory_of_this_node()) {
    throw section.error(key,
                        fmt::format("each rank would need over {}, and this machine has {}",
                                    format_bytes(needed), format_bytes(memory_of_this_node())));
  }
  return count;
}

std::shared_ptr<const Model> read_model(Section model,
                                        const std::vector<std::filesystem::path>& ensemble_files) {
  const std::string name =
      model.select("name", {"lorenz96", "lorenz63", "persistence", "external"});
  if (name == "lorenz96") return read_lorenz96(model);
  if (name == "lorenz63") return read_lorenz63(model);
  if (name == "persistence") return read_persistence(model);
  return read_external(model, ensemble_files);
}

}  // namespace volley
