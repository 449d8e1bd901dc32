#include "filter/output/observation_extras.hpp"

#include "core/parallel/delivery.hpp"

namespace volley {
namespace {

/// On rank 0, a column for each name that any type has. It is NaN for the other types.
std::vector<Named<std::vector<double>>> metadata_columns(const Experiment& experiment,
                                                         Communicator& comm) {
  const ObservingSystem& system = experiment.observations;
  std::set<std::string> names;
  for (const ObservationType& type : experiment.analysis.types)
    names.insert(type.metadata.begin(), type.metadata.end());
  std::vector<Named<std::vector<double>>> columns;
  for (const std::string& name : names) {
    const auto number_of = [&](std::size_t k) {
      const ObservationType* const type = experiment.analysis.type_of(system.stored[k]);
      if (type == nullptr || !contains(type->metadata, name)) return missing;
      return (*system.metadata)[k][static_cast<std::size_t>(
          std::ranges::find(type->metadata, name) - type->metadata.begin())];
    };
    const Delivery to_root(
        system.stored.size(), [](std::size_t) { return 0; }, comm);
    columns.push_back({netcdf_name(name), to_root.send(number_of)});
  }
  return columns;
}

}  // namespace

void add_observation_extras(const Experiment& experiment, SharedFolder folder, Communicator& comm) {
  const ObservingSystem& system = experiment.observations;
  if (!system.prepared && !system.metadata) return;
  const auto columns = metadata_columns(experiment, comm);
  comm.on_root([&] {
    NetcdfFile file = NetcdfFile::update(folder.draft("observations.nc"));
    for (const auto& [name, values] : columns) {
      if (file.has_variable(name) || values.empty()) continue;
      file.define(name, NetcdfFile::Type::real, {"observation"}, {}, {values.size()});
      file.write(name, {{0}, {values.size()}}, values);
    }
    if (system.prepared && !system.prepared->stations.empty())
      file.write_text("station", "observation", system.prepared->stations);
    if (system.prepared && !system.prepared->skipped.empty())
      file.set_attributes("", {{"skipped", join(system.prepared->skipped, "\n")}});
    file.close();
  });
}

}  // namespace volley
