#include "app/studies/bench/prediction.hpp"

#include "app/cli/text_table.hpp"
#include "localization/regions.hpp"

namespace volley {
namespace {

using Design = ScalingModel::Design;

ScalingModel::Problem::Reaching reaching_in(const Experiment& experiment) {
  return [&experiment](std::size_t regions) {
    return share_reaching_a_region(experiment.space(), experiment.analysis.localization, regions);
  };
}

ScalingModel::Choice as_set(const Experiment& experiment, double observations, std::size_t ranks) {
  if (!experiment.method.serial) return {ranks, 1, 1, Design::letkf};
  const SerialSettings& serial = *experiment.method.serial;
  const auto batch_for = [&](double count, std::size_t sharing) {
    return serial.batch_on(experiment.space(), static_cast<std::size_t>(count) / serial.subsets,
                           sharing);
  };
  if (serial.implementation == Implementation::high_latency) {
    const double reaching = observations * reaching_in(experiment)(ranks);
    return {ranks, batch_for(reaching, 1), serial.subsets, Design::high_latency};
  }
  return {ranks, batch_for(observations, ranks), serial.subsets,
          serial.relays(experiment.space(), ranks) ? Design::relay : Design::batches};
}

ScalingModel model_of(const Experiment& experiment, const StoredSummary& base, const Link& link) {
  const auto cycles = static_cast<double>(experiment.schedule.count);
  return {{static_cast<double>(experiment.space().size()), base.assimilated / cycles,
           experiment.ensemble.members, cycles,
           experiment.needs_whole_states(*experiment.model, experiment.model_error.forecast.get()),
           reaching_in(experiment)},
          link,
          as_set(experiment, base.assimilated / cycles, base.costs.size()),
          base.costs};
}

double efficiency(const ScalingModel& model, const Experiment& experiment, std::size_t ranks) {
  return model.seconds(as_set(experiment, model.observations(), 1)) /
         model.seconds(as_set(experiment, model.observations(), ranks)) /
         static_cast<double>(ranks);
}

/// Where the speed-up first falls to half the number of ranks (Lyster et al. 2004).
std::size_t ranks_at_half_efficiency(const ScalingModel& model, const Experiment& experiment) {
  std::size_t ranks = 1;
  while (efficiency(model, experiment, ranks) > 0.5) ranks += 1 + ranks / 50;
  return ranks;
}

TextTable table_of(const ScalingModel& model, const Experiment& experiment,
                   std::span<const StoredSummary> runs) {
  std::map<std::size_t, std::pair<double, double>> measured;
  for (const StoredSummary& run : runs)
    measured[run.costs.size()] = {assimilation_seconds(run.costs), whole_seconds(run.costs)};
  for (std::size_t ranks = 4; ranks <= 16384; ranks *= 4)
    measured.try_emplace(ranks, missing, missing);
  TextTable table({"ranks", "predicted T", "measured T", "error %", "predicted efficiency",
                   "best batch", "best subsets", "predicted best T", "predicted whole",
                   "measured whole", "whole error %", "MiB"});
  const auto error = [](double predicted, double found) {
    return figure(std::round(100 * (predicted / found - 1)), 1);
  };
  for (const auto& [ranks, seconds] : measured) {
    const ScalingModel::Choice choice = as_set(experiment, model.observations(), ranks);
    ScalingModel::Choice best = choice;
    if (choice.design == Design::batches || choice.design == Design::relay) {
      best = std::min(choice, model.best(ranks), [&](const auto& a, const auto& b) {
        return model.seconds(a) < model.seconds(b);
      });
    }
    table.add({std::to_string(ranks), figure(model.seconds(choice), 3), figure(seconds.first, 3),
               error(model.seconds(choice), seconds.first),
               figure(efficiency(model, experiment, ranks), 2),
               best.design == Design::batches ? std::to_string(best.batch)
               : best.design == Design::relay ? "neighbours"
                                              : figure(missing),
               std::to_string(best.subsets), figure(model.seconds(best), 3),
               figure(model.whole_seconds(choice), 3), figure(seconds.second, 3),
               error(model.whole_seconds(choice), seconds.second),
               fmt::format("{:.0f}", experiment.memory_needed(ranks) / (1U << 20U))});
  }
  return table;
}

}  // namespace

bool can_predict(const Experiment& experiment, const StoredSummary& run) {
  const std::optional<SerialSettings>& serial = experiment.method.serial;
  return run.assimilated > 0 && (serial ? serial->implementation != Implementation::sequential
                                        : experiment.analysis.method_name == "letkf");
}

Prediction predict(const Experiment& experiment, const std::vector<StoredSummary>& runs, Link link,
                   const Experiment* larger) {
  const Interconnect& added = experiment.interconnect;
  link.latency += added.added_latency;
  if (added.bandwidth > 0) link.bandwidth = 1 / (1 / link.bandwidth + 1 / added.bandwidth);
  const Experiment& sized = larger != nullptr ? *larger : experiment;
  const ScalingModel model = model_of(experiment, runs.front(), link)
                                 .enlarged(static_cast<double>(sized.space().size()) /
                                               static_cast<double>(experiment.space().size()),
                                           reaching_in(sized));
  const TextTable table =
      table_of(model, sized, std::span(runs).first(larger != nullptr ? 0 : runs.size()));
  const std::vector<Cost>& base = runs.front().costs;
  const Cost cost = overall(base);
  const double rate =
      cost.analysis.flops / cost.of(Phase::analysis) / static_cast<double>(base.size());
  return {
      fmt::format(
          "{}{}: latency {} us, bandwidth {} MB/s, {} Gflop/s on a rank.\n"
          "PREDICTED from those and the run on {}, for {} on ranks that each have a core:\n\n{}\n"
          "Efficiency is predicted to fall to one half at {}. Subsets change the answer a "
          "little.\n",
          runs.front().simulated ? "Simulated" : "Measured",
          added.emulated() ? ", with the emulated network added" : "",
          figure(link.latency * 1e6, 3), figure(link.bandwidth / 1e6, 3), figure(rate / 1e9, 3),
          counted(base.size(), "rank"), counted(sized.space().size(), "variable"), table.aligned(),
          counted(ranks_at_half_efficiency(model, sized), "rank")),
      table.csv()};
}

}  // namespace volley
