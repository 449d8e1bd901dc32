#include "filter/output/restart_output.hpp"

#include "filter/experiment.hpp"
#include "filter/initial_ensemble.hpp"

namespace volley {

RestartContents restart_contents(const Experiment& experiment, const EnsembleComplete& members) {
  RestartContents contents{members,
                           bounds_by_variable(experiment.analysis.bounds, experiment.space())};
  auto first = contents.bounds.begin();
  for (const External* domain : experiment.domains()) {
    const std::vector own(first, first + std::ssize(domain->space().variables()));
    first += std::ssize(own);
    contents.complete.emplace_back();
    if (!domain->restart_rules().is_idle())
      contents.complete.back() =
          std::bind_front(&RestartRules::complete, &domain->restart_rules(), own);
  }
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
  const RestartFaults faults =
      write_restart_files(fitted ? *experiment.ensemble.file : *estimator.ensemble()->files.stored,
                          contents, path, experiment.space(), distribution);
  warn_of_unfollowed(context, faults);
  return faults.clamped;
}

void warn_of_unfollowed(const Context& context, const RestartFaults& faults) {
  if (faults.unfollowed == 0 || !context.comm.is_root() || !context.warn) return;
  context.warn(fmt::format(
      "{} in the restart files could not follow the analysis, since a formula is not finite there",
      counted(faults.unfollowed, "value")));
}

}  // namespace volley
