#include "app/read_observations.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <utility>

#include "app/read_model.hpp"
#include "observations/obs_seq.hpp"

namespace volley {
namespace {

const Variable& read_variable(const Section& section, const std::string& key,
                              const StateSpace& space) {
  if (space.variables().size() == 1) section.imply(key, space.variables().front().name);
  return space.variables()[section.index(key, space.names())];
}

/// The keys that a network and a file's type share.
ObservationType read_type(const Section& section, std::string name, const StateSpace& space) {
  const Variable& variable = read_variable(section, "variable", space);
  const bool is_power = section.index("operator", {"interpolation", "power"}) == 1;
  if (!is_power) section.unused_because("without operator: power", "exponent");
  return {std::move(name), section.choice<Use>("use", std::array{"assimilate", "evaluate"}),
          is_power ? power(variable, section.number("exponent")) : interpolation(variable)};
}

/// It becomes part of the names of netCDF variables.
std::string read_network_name(const Section& network, const std::string& usual,
                              const Names& taken) {
  std::string unique = usual;
  for (int n = 2; contains(taken, unique); ++n) unique = fmt::format("{}_{}", usual, n);
  network.imply("name", unique);
  std::string name = network.text("name");
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '-';
  };
  if (name != unique && (name.empty() || name.size() > 64 || name.front() == '-' ||
                         !std::all_of(name.begin(), name.end(), is_plain))) {
    throw network.error("name", "expected one word of up to 64 letters, digits and underscores");
  }
  if (contains(taken, name)) throw network.error("name", "another network has this name");
  return name;
}

void add_network(Section network, const Experiment& experiment, ObservingSystem& system) {
  const std::string kind = network.select("kind", {"grid", "random_stations", "random_positions"});
  const Variable& variable = read_variable(network, "variable", experiment.space());
  const NetworkSeed seed{experiment.seed, system.instruments.size()};
  std::shared_ptr<const Network> positions;
  if (kind == "grid") {
    positions = grid_network(*variable.grid, network.count("every", 1));
  } else {
    const std::size_t count = affordable_count(network, "count", 1, bytes_for_an_observation);
    positions = kind == "random_stations" ? random_stations(*variable.grid, count, seed)
                                          : random_positions(variable.grid, count, seed);
  }
  system.instruments.push_back({positions, network.positive("error_variance")});
  std::string name = read_network_name(network, kind + "_" + variable.name, system.type_names());
  system.types.push_back(read_type(network, std::move(name), experiment.space()));
}

ObservationType read_mapping(const Section& types, const std::string& key, std::string name,
                             const StateSpace& space) {
  if (types.is_map(key)) return read_type(types.section(key), std::move(name), space);
  return {std::move(name), Use::assimilate, interpolation(read_variable(types, key, space))};
}

std::vector<ObservationType> read_types(const Section& types, const ObservationSequence& sequence,
                                        const StateSpace& space) {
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
    result.push_back(types.has(name) ? read_mapping(types, name, name, space)
                                     : ObservationType{name});
    if (count == 0) result.back().use = Use::ignore;
    if (count > 0 && !types.has(name))
      unmapped.push_back(fmt::format("{} {}", count, printable(name)));
  }
  if (!unmapped.empty()) {
    types.warn("", "no variable is given for these, so they are not used: " + join(unmapped));
  }
  return result;
}

/// An identity observation's own location is what DART localizes with, but it may have none.
void place_identity_observations(ObservationSequence& sequence, const StateSpace& space) {
  for (std::size_t k = 0; k < sequence.observations.size(); ++k) {
    Observation& observation = sequence.observations[k];
    if (!observation.is_identity()) continue;
    if (observation.element() >= space.size()) {
      throw bad_input("observation {} is of state element {}, but the state has {}", k + 1,
                      observation.element() + 1, space.size());
    }
    const Location& where = observation.location;
    const bool is_valid =
        space.geometry() == Geometry::ring
            ? where.x >= 0 && where.x <= 1
            : std::abs(where.x) <= 7 && std::abs(where.y) <= 1.571 && std::isfinite(where.z);
    if (!is_valid) observation.location = space.location(observation.element());
  }
}

ObservingSystem read_file(const Section& observations, const StateSpace& space) {
  const std::filesystem::path path = observations.file("file");
  ObservationSequence sequence = read_obs_seq(path);
  if (!sequence.observations.empty() && sequence.geometry != space.geometry()) {
    const bool on_ring = space.geometry() == Geometry::ring;
    throw observations.error(
        "file", on_ring ? "it has locations on the sphere, but the model is a ring"
                        : "it has locations on a ring, but the model is on the sphere");
  }
  observations.blame("file", [&] { place_identity_observations(sequence, space); });
  for (const std::string& warning : sequence.warnings) observations.warn("file", warning);
  std::vector<ObservationType> types = read_types(observations.section("types"), sequence, space);
  return {std::move(types), {}, std::move(sequence.observations), !sequence.has_values};
}

}  // namespace

ObservingSystem read_observations(const Section& observations, const Experiment& experiment) {
  if (observations.has("file") && observations.has("networks")) {
    throw observations.error("file", "give either a file or networks, not both");
  }
  if (observations.has("file")) return read_file(observations, experiment.space());
  observations.unused_because("without observations.file", "types");
  ObservingSystem system;
  for (const Section& network : observations.list("networks")) {
    add_network(network, experiment, system);
  }
  system.simulated = !system.instruments.empty();
  return system;
}

}  // namespace volley
