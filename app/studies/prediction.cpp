#include "app/studies/prediction.hpp"

#include "app/cli/text_table.hpp"

namespace volley {
namespace {

ScalingModel::Choice as_set(const SerialSettings& analysis, std::size_t ranks) {
  return {ranks, analysis.batch_on(ranks), analysis.subsets};
}

/// Where the speed-up first falls to half the number of ranks (Lyster et al. 2004).
std::size_t ranks_at_half_efficiency(const ScalingModel& model, const SerialSettings& analysis) {
  const double alone = model.seconds(as_set(analysis, 1));
  std::size_t ranks = 1;
  while (model.seconds(as_set(analysis, ranks)) * static_cast<double>(ranks) < 2 * alone) ++ranks;
  return ranks;
}

}  // namespace

bool can_predict(const Experiment& experiment, const StoredSummary& run) {
  const std::optional<SerialSettings>& serial = experiment.method.serial;
  return serial && serial->implementation == Implementation::low_latency && run.assimilated > 0;
}

Prediction predict(const Experiment& experiment, const std::vector<StoredSummary>& runs,
                   Link link) {
  const Interconnect& added = experiment.interconnect;
  link.latency += added.added_latency;
  if (added.bandwidth > 0) link.bandwidth = 1 / (1 / link.bandwidth + 1 / added.bandwidth);
  const SerialSettings& analysis = experiment.method.serial.value();
  const std::vector<Cost>& base = runs.front().costs;
  const auto cycles = static_cast<double>(experiment.schedule.count);
  const ScalingModel model({static_cast<double>(experiment.space().size()),
                            runs.front().assimilated / cycles, experiment.ensemble.members, cycles},
                           link, as_set(analysis, base.size()), base);

  std::map<std::size_t, double> measured;
  for (const StoredSummary& run : runs)
    measured[run.costs.size()] = assimilation_seconds(run.costs);
  for (std::size_t ranks = 4; ranks <= 16384; ranks *= 4) measured.try_emplace(ranks, missing);
  TextTable table({"ranks", "predicted T", "measured T", "error %", "predicted efficiency",
                   "best batch", "best subsets", "predicted best T"});
  for (const auto& [ranks, seconds] : measured) {
    const double predicted = model.seconds(as_set(analysis, ranks));
    const ScalingModel::Choice best = model.best(ranks);
    table.add(
        {std::to_string(ranks), figure(predicted, 3), figure(seconds, 3),
         figure(std::round(100 * (predicted / seconds - 1)), 1),
         figure(model.seconds(as_set(analysis, 1)) / predicted / static_cast<double>(ranks), 2),
         std::to_string(best.batch), std::to_string(best.subsets), figure(model.seconds(best), 3)});
  }

  const Cost cost = overall(base);
  const double rate =
      cost.analysis.flops / cost.of(Phase::analysis) / static_cast<double>(base.size());
  return {fmt::format(
              "Measured{}: latency {} us, bandwidth {} MB/s, {} Gflop/s on a rank, serial fraction "
              "{}.\n"
              "PREDICTED from those and the run on {}, for ranks that each have a core:\n\n{}\n"
              "Efficiency is predicted to fall to one half at {}. Subsets change the answer a "
              "little.\n",
              added.emulated() ? ", with the emulated network added" : "",
              figure(link.latency * 1e6, 3), figure(link.bandwidth / 1e6, 3), figure(rate / 1e9, 3),
              figure(model.serial_fraction(), 2), counted(base.size(), "rank"), table.aligned(),
              counted(ranks_at_half_efficiency(model, analysis), "rank")),
          table.csv()};
}

}  // namespace volley
