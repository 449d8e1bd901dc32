#include "filter/output/dart_output.hpp"

#include "observations/formats/observation_files.hpp"
#include "observations/levels.hpp"
#include "observations/preparation/preparation.hpp"

namespace volley {
namespace {

/// DART knows only its own flags, so Volley's become the nearest of those.
double dart_flag(double value) {
  const auto flag = static_cast<Flag>(value);
  if (flag == Flag::missing_value) return static_cast<double>(Flag::bad_input_flag);
  if (flag == Flag::outside_the_run) return static_cast<double>(Flag::type_not_in_use);
  return flag == Flag::contradicted ? static_cast<double>(Flag::outlier) : value;
}

/// Only for a file whose flags tell the withheld observations from the others.
void join_withheld_types(ObservationSequence& sequence) {
  std::vector<std::int64_t> numbers;
  for (const std::string& name : std::exchange(sequence.type_names, {}))
    numbers.push_back(sequence.number_of_type(without_withheld_ending(name)));
  for (Observation& one : sequence.observations) {
    if (!one.is_identity()) one.type = numbers[static_cast<std::size_t>(one.type)];
  }
}

/// Networks that read a ring's state at points are all of the one type that DART has for that.
void name_as_dart_does(const Experiment& experiment, ObservationSequence& sequence) {
  if (experiment.observations.instruments.empty() || sequence.domain.dimensions > 1) return;
  sequence.type_names.clear();
  std::vector<std::int64_t> numbers;
  for (const ObservationType& type : experiment.analysis.types) {
    const bool is_raw = type.is_point_value() && type.accumulation == Duration::zero() &&
                        type.name.find("_state") != std::string::npos;
    numbers.push_back(sequence.number_of_type(is_raw ? "RAW_STATE_VARIABLE" : type.name));
  }
  for (Observation& observation : sequence.observations)
    observation.type = numbers[static_cast<std::size_t>(observation.type)];
}

/// Model levels become counts from 1.
void count_levels(const Experiment& experiment, ObservationSequence& sequence) {
  LevelsByGrid levels;
  for (Observation& observation : sequence.observations) {
    const Grid* const grid = experiment.analysis.grid_of(observation);
    if (grid == nullptr || observation.location.vertical != Vertical::level ||
        grid->vertical().kind != Vertical::level)
      continue;
    observation.location.z = levels(*grid).count_at(observation.location.z);
  }
}

/// Where an observation is, and which of those in the files it is.
struct AsRead {
  Location location;
  std::size_t origin;
};

/// Puts back what observations.nc lacks of the input file, or has only to round-off.
void restore_from_file(const ObservingSystem& system, std::span<const AsRead> as_read,
                       ObservationSequence& sequence) {
  ObservationSequence original;
  for (const std::filesystem::path& file : system.files) {
    ObservationSequence one = read_observation_file(file, Detail::all, system.date_order);
    one.details.resize(one.observations.size());
    std::ranges::move(one.observations, std::back_inserter(original.observations));
    std::ranges::move(one.details, std::back_inserter(original.details));
  }
  const auto is_gone = [&](const AsRead& one) {
    return one.origin >= original.observations.size();
  };
  if (system.prepared ? std::ranges::any_of(as_read, is_gone)
                      : original.observations.size() != as_read.size())
    throw run_failed("observations.file has changed during the run");
  sequence.details.resize(as_read.size());
  for (std::size_t k = 0; k < as_read.size(); ++k) {
    sequence.details[k] = std::move(original.details[as_read[k].origin]);
    Location& where = sequence.observations[k].location = as_read[k].location;
    const Location& given = original.observations[as_read[k].origin].location;
    if (system.counted_levels && given.vertical == Vertical::level)
      where = {where.x, where.y, given.z, given.vertical};
  }
}

/// In DART's files, flags 0 and 1 promise a posterior, unless there is no such copy at all.
void add_results(const NetcdfFile& results, ObservationSequence& sequence) {
  const auto add = [&](Names& names, const char* name, const std::vector<double>& values) {
    names.emplace_back(name);
    for (std::size_t k = 0; k < values.size(); ++k)
      sequence.details[k].columns.push_back(values[k]);
  };
  for (auto& details : sequence.details) details.columns.clear();
  std::vector<double> flags = results.read("qc");
  for (const auto& [variable, name] : {std::pair{std::string_view("value"), "observations"},
                                       {"truth", "truth"},
                                       {"prior_mean", "prior ensemble mean"},
                                       {"posterior_mean", "posterior ensemble mean"},
                                       {"prior_spread", "prior ensemble spread"},
                                       {"posterior_spread", "posterior ensemble spread"}}) {
    const std::vector<double> values = results.read(std::string(variable));
    const bool may_be_absent = variable == "truth" || variable.starts_with("posterior");
    if (may_be_absent &&
        std::ranges::all_of(values, [](double value) { return std::isnan(value); }))
      continue;
    add(sequence.copy_names, name, values);
    for (std::size_t k = 0; k < flags.size() && variable.starts_with("posterior"); ++k)
      flags[k] = static_cast<double>(after_posterior(static_cast<Flag>(flags[k]), values[k]));
  }
  std::ranges::transform(flags, flags.begin(), dart_flag);
  add(sequence.flag_names, "Data QC", results.read("input_flag"));
  add(sequence.flag_names, "DART quality control", flags);
}

void write_on_root(const Experiment& experiment, std::span<const AsRead> as_read,
                   OutputFolder& folder) {
  const std::filesystem::path results = folder.draft("observations.nc");
  ObservationSequence sequence = netcdf_format().read(results, Detail::all, {});
  const ObservingSystem& system = experiment.observations;
  if (!system.files.empty()) restore_from_file(system, as_read, sequence);
  if (!system.counted_levels) count_levels(experiment, sequence);
  name_as_dart_does(experiment, sequence);
  sequence.details.resize(sequence.observations.size());
  const ObservationFormat format = obs_seq_format();
  format.write(folder.draft("obs_seq.out"), ObservationSequence(sequence));
  add_results(NetcdfFile::open(results), sequence);
  join_withheld_types(sequence);
  format.write(folder.draft("obs_seq.final"), std::move(sequence));
}

}  // namespace

void write_dart_sequences(const Experiment& experiment, SharedFolder folder, Communicator& comm) {
  const ObservingSystem& system = experiment.observations;
  const auto root = [](std::size_t) { return 0; };
  const std::vector<AsRead> as_read =
      Delivery(system.stored.size(), root, comm).send([&](std::size_t k) {
        return AsRead{system.stored[k].location, system.origin_of(k)};
      });
  comm.on_root([&] { write_on_root(experiment, as_read, *folder.on_root); });
}

}  // namespace volley
