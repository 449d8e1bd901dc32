#include "filter/restart_output.hpp"

#include "core/transpose.hpp"
#include "filter/initial_ensemble.hpp"
#include "models/restart_files.hpp"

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
  std::optional<StateComplete> fitted;
  if (estimator.members() == nullptr) {
    fitted.emplace(experiment.ensemble.members, experiment.space().size(), comm);
    comm.together([&] { initialise_members(context, {}, *fitted); });
    estimator.fit(*fitted);
  }
  const StateComplete& members = fitted ? *fitted : *estimator.members();

  RestartFiles::Contents contents{bounds_by_variable(experiment), {}, {}};
  if (experiment.ensemble.file->paths().size() == 1)
    contents.moments = moments_everywhere(members, comm);
  for (FieldValues& own : estimator.carried_fields())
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
