#include "filter/initial_ensemble.hpp"

#include "filter/experiment.hpp"

namespace volley {
namespace {

/// Every rank repeats the run, as far as its own last member.
void sample_long_run(const Context& context, StateComplete& members) {
  const Experiment& experiment = context.experiment;
  if (members.mine().size() == 0) return;
  std::vector<double> state(members.size());
  experiment.model->initialise(state, Random(experiment.seed, Purpose::ensemble));
  Time time = experiment.earliest_time();
  for (std::size_t m = 0; m < members.mine().end; ++m) {
    const auto later = static_cast<std::int64_t>(members.members() - 1 - m);
    const Time taken = experiment.schedule.start - later * experiment.ensemble.separation;
    advance(*experiment.model, state, std::exchange(time, taken), taken, context.is_interrupted);
    if (experiment.space().first_not_finite(state) != nullptr) {
      throw run_failed("the long run for the ensemble blew up before member {}", m + 1);
    }
    if (members.mine().contains(m))
      std::copy(state.begin(), state.end(), members.member(m).begin());
  }
}

void fill_members(const Context& context, std::span<const double> centre, StateComplete& members) {
  const Experiment& experiment = context.experiment;
  const EnsembleSettings& settings = experiment.ensemble;
  if (settings.file) {
    return settings.file->read(members.mine(), experiment.space(),
                               [&](std::size_t m) { return members.member(m); });
  }
  if (settings.draw == Draw::long_run) return sample_long_run(context, members);
  for (std::size_t m = members.mine().begin; m < members.mine().end; ++m) {
    std::copy(centre.begin(), centre.end(), members.member(m).begin());
    settings.covariance->add_draw(members.member(m), Random(experiment.seed, Purpose::ensemble), m);
  }
}

}  // namespace

StateComplete initial_members(const Context& context, std::span<const double> centre) {
  StateComplete members(context.experiment.ensemble.members, context.experiment.space().size(),
                        context.comm);
  context.comm.together([&] { fill_members(context, centre, members); });
  return members;
}

}  // namespace volley
