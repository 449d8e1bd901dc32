#include "filter/dart_output.hpp"

#include <algorithm>

#include "core/netcdf_file.hpp"
#include "observations/observation_files.hpp"

namespace volley {
namespace {

/// DART knows only its own flags, so Volley's become the nearest of those.
double dart_flag(double value) {
  const auto flag = static_cast<Flag>(value);
  if (flag == Flag::missing_value) return static_cast<double>(Flag::bad_input_flag);
  if (flag == Flag::outside_the_run) return static_cast<double>(Flag::type_not_in_use);
  return flag == Flag::contradicted ? static_cast<double>(Flag::outlier) : value;
}

/// Networks that read a ring's state at points are all of the one type that DART has for that.
void name_as_dart_does(const Experiment& experiment, ObservationSequence& sequence) {
  if (experiment.observations.instruments.empty() || sequence.geometry != Geometry::ring) return;
  sequence.type_names.clear();
  for (Observation& observation : sequence.observations) {
    const ObservationType& type = *experiment.observations.type_of(observation);
    const bool is_raw = type.forward_operator->is_point_value() &&
                        type.accumulation == Duration::zero() &&
                        type.name.find("_state") != std::string::npos;
    observation.type = sequence.number_of_type(is_raw ? "RAW_STATE_VARIABLE" : type.name);
  }
}

}  // namespace

void write_dart_sequences(const Experiment& experiment, OutputFolder& folder) {
  const std::filesystem::path results = folder.draft("observations.nc");
  ObservationSequence sequence = read_observation_netcdf(results);
  name_as_dart_does(experiment, sequence);
  const ObservingSystem& system = experiment.observations;
  if (!system.file.empty())
    sequence.details = read_observation_file(system.file, Detail::all).details;
  sequence.details.resize(sequence.observations.size());
  for (std::size_t k = 0; k < system.stored.size(); ++k)
    sequence.observations[k].location = system.stored[k].location;
  write_observation_file(folder.draft("obs_seq.out"), FileKind::obs_seq, sequence);

  const NetcdfFile file = NetcdfFile::open(results);
  for (auto& details : sequence.details) details.columns.clear();
  for (const auto& [variable, name] : {std::pair{"value", "observations"},
                                       {"truth", "truth"},
                                       {"prior_mean", "prior ensemble mean"},
                                       {"posterior_mean", "posterior ensemble mean"},
                                       {"prior_spread", "prior ensemble spread"},
                                       {"posterior_spread", "posterior ensemble spread"},
                                       {"input_flag", "Data QC"},
                                       {"qc", "DART quality control"}}) {
    const std::string_view column = variable;
    const std::vector<double> values = file.read(variable);
    (column == "input_flag" || column == "qc" ? sequence.flag_names : sequence.copy_names)
        .emplace_back(name);
    for (std::size_t k = 0; k < values.size(); ++k)
      sequence.details[k].columns.push_back(column == "qc" ? dart_flag(values[k]) : values[k]);
  }
  write_observation_file(folder.draft("obs_seq.final"), FileKind::obs_seq, sequence);
}

}  // namespace volley
