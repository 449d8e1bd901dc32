#include "app/read_observations.hpp"

#include <utility>

#include "app/observation_checks.hpp"
#include "app/read_network.hpp"
#include "app/read_observation_type.hpp"
#include "observations/observation_files.hpp"

namespace volley {
namespace {

ObservationType read_mapping(const Section& types, const std::string& key,
                             const Experiment& experiment) {
  if (types.is_map(key)) return read_type(types.section(key), key, experiment);
  return {key, Use::assimilate, interpolation(read_variable(types, key, experiment.space()))};
}

std::vector<ObservationType> read_types(const Section& types, const ObservationSequence& sequence,
                                        const Experiment& experiment) {
  const StateSpace& space = experiment.space();
  std::vector<std::size_t> counts(sequence.type_names.size());
  for (const Observation& observation : sequence.observations) {
    if (!observation.is_identity()) ++counts[static_cast<std::size_t>(observation.type)];
  }
  for (const std::string& key : types.keys()) {
    types.unused_because("since the file has no such type; " + suggest(key, sequence.type_names),
                         key);
  }
  std::vector<ObservationType> result;
  Names unmapped;
  for (const std::string& name : sequence.type_names) {
    const std::size_t count = counts[result.size()];
    if (name == "RAW_STATE_VARIABLE" && space.find("state") != nullptr) types.imply(name, "state");
    result.push_back(types.has(name) ? read_mapping(types, name, experiment)
                                     : ObservationType{name});
    if (types.has(name)) {
      const Variable& variable = types.is_map(name)
                                     ? read_observed_variable(types.section(name), space)
                                     : read_variable(types, name, space);
      warn_of_vertical_misfits(types, sequence, result.size() - 1, variable);
    }
    if (count == 0) result.back().use = Use::ignore;
    if (count > 0 && !types.has(name))
      unmapped.push_back(fmt::format("{} {}", count, printable(name)));
  }
  if (!unmapped.empty()) {
    types.warn("", "no variable is given for these, so they are not used: " + join(unmapped));
  }
  return result;
}

ObservingSystem read_file(const Section& observations, const Experiment& experiment) {
  const StateSpace& space = experiment.space();
  const std::filesystem::path path = observations.file("file");
  ObservationSequence sequence = read_observation_file(path);
  fit_to_domain(observations, sequence, space);
  if (!accepts_perfect_observations(experiment.method))
    refuse_perfect_observations(observations, sequence);
  for (const std::string& warning : sequence.warnings) observations.warn("file", warning);
  std::vector<ObservationType> types =
      read_types(observations.section("types"), sequence, experiment);
  return {std::move(types), {}, std::move(sequence.observations), !sequence.has_values, path};
}

}  // namespace

ObservingSystem read_observations(const Section& observations, const Experiment& experiment) {
  if (observations.has("file") && observations.has("networks")) {
    throw observations.error("file", "give either a file or networks, not both");
  }
  if (observations.has("file")) return read_file(observations, experiment);
  observations.unused_because("without observations.file", "types");
  ObservingSystem system;
  for (const Section& network : observations.list("networks")) {
    add_network(network, experiment, system);
  }
  system.simulated = !system.instruments.empty();
  return system;
}

}  // namespace volley
