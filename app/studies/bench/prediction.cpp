#include "app/studies/bench/prediction.hpp"

#include "localization/regions.hpp"

namespace volley {
namespace {

using Scheme = ScalingModel::Design;

ScalingModel::Problem::Reaching reaching_in(const Experiment& experiment) {
  return [&experiment](std::size_t regions) {
    return share_reaching_a_region(experiment.space(), experiment.analysis.localization, regions);
  };
}

ScalingModel::Choice as_set(const Experiment& experiment, double observations, std::size_t ranks) {
  if (!experiment.method.serial) return {ranks, 1, 1, Scheme::letkf};
  const SerialSettings& serial = *experiment.method.serial;
  const auto batch_for = [&](double count, std::size_t sharing) {
    return serial.batch_on(experiment.space(), static_cast<std::size_t>(count) / serial.subsets,
                           sharing);
  };
  if (serial.implementation == Implementation::high_latency) {
    const double reaching = observations * reaching_in(experiment)(ranks);
    return {ranks, batch_for(reaching, 1), serial.subsets, Scheme::high_latency};
  }
  return {ranks, batch_for(observations, ranks), serial.subsets,
          serial.relays(experiment.space(), ranks) ? Scheme::relay : Scheme::batches};
}

ScalingModel model_of(const Experiment& experiment, const StoredSummary& base, const Links& links) {
  const auto cycles = static_cast<double>(experiment.schedule.count);
  return {{static_cast<double>(experiment.space().size()), base.assimilated / cycles,
           experiment.ensemble.members, cycles,
           experiment.needs_whole_states(*experiment.model, experiment.model_error.forecast.get()),
           reaching_in(experiment)},
          links,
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

/// Which links a run on so many ranks would use.
const char* links_used(const Links& links, std::size_t ranks) {
  if (ranks == 1) return "none";
  if (ranks <= links.ranks_per_node) return links.within ? "within a node" : "assumed";
  return links.between ? "between nodes" : "assumed";
}

std::string describe_links(const Links& links) {
  const auto figures = [](const Link& link) {
    return fmt::format("latency {} us, bandwidth {} MB/s", figure(link.latency * 1e6, 3),
                       figure(link.bandwidth / 1e6, 3));
  };
  if (!links.between)
    return fmt::format(
        "{} within a node of {}.\nNo link between nodes was timed, so one like that is assumed",
        figures(*links.within), counted(links.ranks_per_node, "core"));
  return fmt::format("{} between nodes of {}{}", figures(*links.between),
                     counted(links.ranks_per_node, "rank"),
                     links.within ? ", and " + figures(*links.within) + " within one" : "");
}

std::vector<Cells> predicted_rows(const ScalingModel& model, const Experiment& experiment,
                                  const Links& links, std::span<const StoredSummary> runs) {
  std::map<std::size_t, std::pair<double, double>> measured;
  for (const StoredSummary& run : runs)
    measured[run.costs.size()] = {assimilation_seconds(run.costs), whole_seconds(run.costs)};
  for (std::size_t ranks = 4; ranks <= 16384; ranks *= 4)
    measured.try_emplace(ranks, missing, missing);
  std::vector<Cells> rows;
  const auto error = [](double predicted, double found) {
    return figure(std::round(100 * (predicted / found - 1)), 1);
  };
  for (const auto& [ranks, seconds] : measured) {
    const ScalingModel::Choice choice = as_set(experiment, model.observations(), ranks);
    ScalingModel::Choice best = choice;
    if (choice.design == Scheme::batches || choice.design == Scheme::relay) {
      best = std::min(choice, model.best(ranks), [&](const auto& a, const auto& b) {
        return model.seconds(a) < model.seconds(b);
      });
    }
    const char* const otherwise = best.design == Scheme::relay ? "neighbours" : "-";
    rows.push_back(
        {{"ranks", std::to_string(ranks)},
         {"predicted T", figure(model.seconds(choice), 3)},
         {"measured T", figure(seconds.first, 3)},
         {"error %", error(model.seconds(choice), seconds.first)},
         {"predicted efficiency", figure(efficiency(model, experiment, ranks), 2)},
         {"best batch", best.design == Scheme::batches ? std::to_string(best.batch) : otherwise},
         {"best subsets", std::to_string(best.subsets)},
         {"predicted best T", figure(model.seconds(best), 3)},
         {"predicted whole", figure(model.whole_seconds(choice), 3)},
         {"measured whole", figure(seconds.second, 3)},
         {"whole error %", error(model.whole_seconds(choice), seconds.second)},
         {"MiB", fmt::format("{:.0f}", experiment.memory_needed(ranks) / (1U << 20U))},
         {"links", links_used(links, ranks)}});
  }
  return rows;
}

}  // namespace

bool can_predict(const Experiment& experiment, const StoredSummary& run) {
  const std::optional<SerialSettings>& serial = experiment.method.serial;
  return run.assimilated > 0 && (serial ? serial->implementation != Implementation::sequential
                                        : experiment.analysis.method_name == "letkf");
}

Prediction predict(const Experiment& experiment, const std::vector<StoredSummary>& runs,
                   Links links, const Experiment* larger) {
  const Interconnect& added = experiment.interconnect;
  for (std::optional<Link>* link : {&links.within, &links.between}) {
    if (!*link) continue;
    (*link)->latency += added.added_latency;
    if (added.bandwidth > 0)
      (*link)->bandwidth = 1 / (1 / (*link)->bandwidth + 1 / added.bandwidth);
  }
  const Experiment& sized = larger != nullptr ? *larger : experiment;
  const ScalingModel model = model_of(experiment, runs.front(), links)
                                 .enlarged(static_cast<double>(sized.space().size()) /
                                               static_cast<double>(experiment.space().size()),
                                           reaching_in(sized));
  const std::vector<Cells> rows = predicted_rows(
      model, sized, links, std::span(runs).first(larger != nullptr ? 0 : runs.size()));
  const std::vector<Cost>& base = runs.front().costs;
  const Cost cost = overall(base);
  const double rate =
      cost.analysis.flops / cost.of(Phase::analysis) / static_cast<double>(base.size());
  return {
      fmt::format(
          "{}{}: {} Gflop/s on a rank; {}.\n"
          "PREDICTED from those and the run on {}, for {} on ranks that each have a core:\n\n{}\n"
          "Efficiency is predicted to fall to one half at {}. Subsets change the answer a "
          "little.\n",
          runs.front().simulated ? "Simulated" : "Measured",
          added.emulated() ? ", with the emulated network added" : "", figure(rate / 1e9, 3),
          describe_links(links), counted(base.size(), "rank"),
          counted(sized.space().size(), "variable"), TextTable::of(rows).aligned(),
          counted(ranks_at_half_efficiency(model, sized), "rank")),
      rows};
}

}  // namespace volley
