#include "filter/output/restart_output.hpp"

#include "filter/experiment.hpp"
#include "filter/initial_ensemble.hpp"
#include "io/ensembles/restart_files.hpp"

namespace volley {
namespace {

std::vector<Interval> bounds_by_variable(const Experiment& experiment) {
  std::vector<Interval> intervals;
  for (const Variable& variable : experiment.space().variables()) {
    Interval& interval = intervals.emplace_back();
    for (const Bounds& bounds : experiment.bounds) {
      if (bounds.name == variable.name) interval = {bounds.lowest, bounds.highest};
    }
  }
  return intervals;
}

}  // namespace

std::size_t write_restart_files(const Context& context, Estimator& estimator,
                                OutputFolder* folder) {
  const Experiment& experiment = context.experiment;
  Communicator& comm = context.comm;
  const EnsembleStore* const ensemble = estimator.ensemble();
  std::optional<StateComplete> fitted;
  if (ensemble == nullptr) estimator.fit(fitted.emplace(initial_members(context, {})));
  const StateComplete& members = ensemble == nullptr ? *fitted : ensemble->members();

  RestartFiles::Contents contents{bounds_by_variable(experiment), {}, {}};
  if (experiment.ensemble.file->paths().size() == 1)
    contents.moments = moments_everywhere(members, comm);
  for (FieldValues& own : fitted ? std::vector<FieldValues>() : estimator.fields())
    contents.companions.push_back({own.field.suffix, std::move(own.values)});
  std::optional<RestartFiles> files;
  comm.on_root([&] {
    files.emplace(*experiment.ensemble.file, experiment.space(), folder->draft("restart"),
                  std::move(contents));
  });
  stream_to_root(members, comm, [&](std::size_t member, std::span<const double> state) {
    files->write(member, state);
  });
  std::size_t clamped = 0;
  comm.on_root([&] { clamped = files->close(); });
  return clamped;
}

}  // namespace volley
