#include "filter/output/restart_output.hpp"

#include "filter/experiment.hpp"
#include "filter/initial_ensemble.hpp"
#include "io/ensembles/restart_files.hpp"

namespace volley {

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
  RestartContents contents{fitted ? *fitted : estimator.ensemble()->tiles(),
                           bounds_by_variable(experiment.analysis.bounds, experiment.space()),
                           {}};
  for (FieldValues& own : fitted ? std::vector<FieldValues>() : estimator.fields())
    contents.companions.push_back({own.field.suffix, std::move(own.values)});
  std::string path = folder.draft("restart").string();
  comm.broadcast(path);
  return write_restart_files(
      fitted ? *experiment.ensemble.file : *estimator.ensemble()->files.stored, contents, path,
      experiment.space(), distribution);
}

}  // namespace volley
