#include "filter/output/restart_output.hpp"

#include "filter/experiment.hpp"
#include "filter/initial_ensemble.hpp"

namespace volley {

RestartContents restart_contents(const Experiment& experiment, const EnsembleComplete& members) {
  RestartContents contents{members,
                           bounds_by_variable(experiment.analysis.bounds, experiment.space())};
  const External* const external = experiment.external();
  if (external != nullptr && !external->restart_rules().is_idle())
    contents.complete = std::bind_front(&RestartRules::complete, &external->restart_rules());
  return contents;
}

std::size_t write_restart_files(const Context& context, Estimator& estimator, SharedFolder folder) {
  const Experiment& experiment = context.experiment;
  Communicator& comm = context.comm;
  const Distribution& distribution = estimator.distribution();
  std::optional<EnsembleComplete> fitted;
  if (estimator.ensemble() == nullptr) {
    StateComplete members = initial_members(context, {});
    estimator.fit(members);
    Transpose(distribution, Strips::whole_members(members.members(), members.size(), comm))
        .to_tiles(members.all_mine(), fitted.emplace(members.members(), distribution.layout()));
  }
  RestartContents contents =
      restart_contents(experiment, fitted ? *fitted : estimator.ensemble()->tiles());
  for (FieldValues& own : fitted ? std::vector<FieldValues>() : estimator.fields())
    contents.companions.push_back({own.field.suffix, std::move(own.values)});
  std::string path = folder.draft("restart").string();
  comm.broadcast(path);
  return write_restart_files(
      fitted ? *experiment.ensemble.file : *estimator.ensemble()->files.stored, contents, path,
      experiment.space(), distribution);
}

}  // namespace volley
