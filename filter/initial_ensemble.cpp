#include "filter/initial_ensemble.hpp"

#include "filter/experiment.hpp"
#include "filter/forecast/long_run.hpp"

namespace volley {
namespace {

/// Every rank repeats the run, as far as its own last member.
void sample_long_run(const Context& context, StateComplete& members) {
  const Experiment& experiment = context.experiment;
  if (members.mine().size() == 0) return;
  const Duration separation = experiment.ensemble.separation;
  const auto later = static_cast<std::int64_t>(members.members() - 1);
  const LongRun run{Purpose::ensemble, experiment.earliest_time(),
                    experiment.schedule.start - later * separation, separation};
  run.sample(members.mine().end, "ensemble", context,
             [&](std::size_t m, std::span<const double> state) {
               if (members.mine().contains(m)) std::ranges::copy(state, members.member(m).begin());
             });
}

}  // namespace

EnsembleComplete initial_ensemble(const Context& context, const Start& start,
                                  const Distribution& distribution) {
  const Experiment& experiment = context.experiment;
  const EnsembleSettings& settings = experiment.ensemble;
  if (!settings.file && settings.draw != Draw::long_run) {
    const std::vector<double> centre = start.centre(distribution);
    EnsembleComplete ensemble = EnsembleComplete::of(
        std::vector<std::span<const double>>(settings.members, centre), distribution.layout());
    settings.covariance->add_draws(ensemble, distribution,
                                   Random(experiment.seed, Purpose::ensemble));
    return ensemble;
  }
  EnsembleComplete ensemble(settings.members, distribution.layout(), experiment.storage());
  if (settings.file) {
    settings.file->read(ensemble, experiment.space(), distribution);
    return ensemble;
  }
  StateComplete members(settings.members, distribution.size(), context.comm);
  context.comm.together([&] { sample_long_run(context, members); });
  Transpose(distribution,
            Strips::whole_members(settings.members, distribution.size(), context.comm))
      .to_tiles(members.all_mine(), ensemble);
  return ensemble;
}

StateComplete initial_members(const Context& context, const Start& start) {
  const Distribution blocks = Distribution::blocks(context.experiment.space().size(), context.comm);
  const EnsembleComplete ensemble = initial_ensemble(context, start, blocks);
  StateComplete members(ensemble.members(), blocks.size(), context.comm);
  Transpose(blocks, Strips::whole_members(ensemble.members(), blocks.size(), context.comm))
      .from_tiles(ensemble, members.all_mine());
  return members;
}

std::vector<double> whole_centre(const Context& context, const Start& start) {
  return context.comm.concatenate<double>(
      start.centre(Distribution::blocks(context.experiment.space().size(), context.comm)));
}

}  // namespace volley
