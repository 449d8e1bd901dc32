#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "app/config/analysis/readers.hpp"
#include "filter/experiment.hpp"

namespace volley {

// The readers of an experiment file's sections, in the order in which `read_experiment` calls them.
// Each may use what the earlier ones have read. Its keys are declared beside it.

Keys experiment_keys();
std::shared_ptr<const Model> read_model(Section model, const Registry& registry,
                                        const ModelContext& context);

Keys ensemble_keys();
/// Empty if the members are to be drawn.
std::vector<std::filesystem::path> read_ensemble_paths(const Section& ensemble);
/// Those that the section's key `files` names.
std::vector<std::filesystem::path> read_member_paths(const Section& ensemble);
/// The members of each nest.
std::vector<std::vector<std::filesystem::path>> read_nest_paths(const Section& ensemble);
/// The model with those nests, if there are any.
std::shared_ptr<const Model> with_nests(const Section& top, std::shared_ptr<const Model> model,
                                        ModelContext context,
                                        std::span<const std::vector<std::filesystem::path>> nests);
EnsembleSettings read_ensemble(const Section& top, const std::vector<std::filesystem::path>& paths,
                               std::span<const std::vector<std::filesystem::path>> nests,
                               const Experiment& experiment);
/// After the filter.
bool read_is_in_bands(const Section& ensemble, const Experiment& experiment);
ModelError read_model_error(const Section& section, const Experiment& experiment);

Keys schedule_keys();
/// What `cycles.start` says, if anything. It is needed first, to choose among the files' records.
std::optional<ValidTime> read_ensemble_time(const Section& cycles);
/// All but the number of cycles, which `read_length` adds once the observations are known.
Schedule read_start_and_interval(const Section& top, const Experiment& experiment);
void read_length(const Section& top, Experiment& experiment, Communicator& comm);

Keys observation_keys();
/// Reads the observing system, and the analysis's types.
void read_observations(const Section& top, const Registry& registry, Experiment& experiment,
                       Communicator& comm);

/// These keys and those of a type are relative to an item of `observations.networks`.
Keys network_keys();
void read_networks(const Section& observations, const Registry& registry, Experiment& experiment,
                   Communicator& comm);

/// Throws unless a name, which `key` gives, can be a part of the names of netCDF variables.
void require_plain_name(const Section& section, const std::string& key, const std::string& name);

/// The whole of a type, which may be observed during the forecast if the model runs in Volley.
inline ObservationType read_type(const Section& section, const Registry& registry,
                                 const Experiment& experiment) {
  return read_type(section, registry, experiment.analysis,
                   experiment.model->can_advance() ? experiment.schedule.interval : Duration(0));
}
/// If the truth has its own grids, adds the type as it is on those. `read(truth)` gives its
/// operator.
void add_true_type(const ObservationType& type,
                   const std::function<ObservationType(const ObservedModel&)>& read,
                   Experiment& experiment);

Keys truth_keys();
/// Nothing unless it has one of its own. It comes before the model error and the observations.
std::optional<TruthSettings> read_truth_model(const Section& top, const Registry& registry,
                                              const Experiment& experiment);
std::optional<TruthSettings> read_truth(const Section& top, const Experiment& experiment);

/// The seed of the draws that the time of the analysis tells apart from those of other cycles. It
/// is the experiment's, unless a single analysis has no time.
std::uint64_t seed_of_the_cycle(const Section& top, const Experiment& experiment,
                                Communicator& comm);

Keys parameter_keys();
std::optional<ParameterPlan> read_parameters(const Section& top, const Registry& registry,
                                             const Experiment& experiment);

/// Reads the analysis, and those of the section filter's keys that need forecasts.
void read_filter(const Section& top, const Registry& registry, Experiment& experiment);
/// Reads the keys of the method and of any reference. It comes after the forecasts.
void read_method(const Section& top, const Registry& registry, const MethodKind& kind,
                 Experiment& experiment);

Keys forecast_keys();
/// Reads the sections forecasts and impact.
void read_forecasts(const Section& top, Experiment& experiment);

Keys score_keys();
ScoreSettings read_scores(const Section& top, const Experiment& experiment);

Keys output_keys();
OutputSettings read_output(const Section& top, const Experiment& experiment);
Interconnect read_parallel(const Section& parallel);

// Over the ranks, each of which has a stretch of the stored observations. Another may have failed.
inline std::size_t sum_over(Communicator& comm, std::size_t mine) {
  comm.check_in();
  return comm.sum(mine);
}
inline double largest_over(Communicator& comm, double mine) {
  comm.check_in();
  return comm.largest(mine);
}

}  // namespace volley
