#include "app/config/sections.hpp"

namespace volley {
namespace {

double days(Duration time) { return static_cast<double>(time.count()) / 86400; }

void warn_of_distant_times(const Section& observations, const std::vector<Observation>& stored,
                           Time start) {
  Duration furthest{0};
  for (const Observation& one : stored) furthest = std::max(furthest, abs(one.time - start));
  if (furthest <= std::chrono::days(1)) return;
  observations.warn("file", fmt::format("an external model takes all observations in one analysis, "
                                        "but some are {:g} days from the ensemble's time",
                                        days(furthest)));
}

/// Up to the last analysis that has an observation.
std::int64_t cycles_needed(const Section& observations, const ObservingSystem& system,
                           const Schedule& schedule) {
  const std::vector<Observation>& stored = system.stored;
  if (stored.empty()) return 1;
  std::int64_t count = 0;
  for (const Observation& one : stored) count = std::max(count, system.cycle_of(one, schedule) + 1);
  const auto [first, last] = std::minmax_element(
      stored.begin(), stored.end(),
      [](const Observation& a, const Observation& b) { return a.time < b.time; });
  // Most likely a calendar on one side only, which would mean centuries of empty cycles.
  constexpr std::int64_t longest_lead = 100000;
  if (count < 1 || schedule.nearest_cycle(first->time) > longest_lead) {
    throw observations.error(
        "file",
        fmt::format("its times are from day {:g} to day {:g}, but the ensemble's is day {:g}",
                    days(first->time), days(last->time), days(schedule.start)));
  }
  return count;
}

void warn_of_times_outside(const Section& observations, const ObservingSystem& system,
                           const Schedule& schedule) {
  const std::vector<Observation>& stored = system.stored;
  const auto outside = std::count_if(stored.begin(), stored.end(), [&](const Observation& one) {
    const std::int64_t cycle = system.cycle_of(one, schedule);
    return cycle < 0 || static_cast<std::size_t>(cycle) >= schedule.count;
  });
  if (outside == 0) return;
  observations.warn("file", fmt::format("{} of its observations lie outside the run, which is from "
                                        "day {:g} to day {:g}",
                                        outside, days(schedule.start), days(schedule.end())));
}

void warn_of_second_analysis(const Section& observations, const Experiment& experiment) {
  if (!experiment.ensemble.file || !experiment.ensemble.file->is_posterior()) return;
  const ObservingSystem& system = experiment.observations;
  const auto count = std::count_if(
      system.stored.begin(), system.stored.end(),
      [&](const Observation& one) { return system.cycle_of(one, experiment.schedule) == 0; });
  if (count == 0) return;
  observations.warn("file",
                    fmt::format("{} of its observations are at the time of the ensemble, which is "
                                "already a posterior; they may be assimilated twice",
                                count));
}

}  // namespace

Keys schedule_keys() {
  return {
      {"cycles.count", "",
       "The number of analyses. With an observation file, the default is as many as it needs."},
      {"cycles.interval", "", "The time between analyses. The default is the model's time step."},
      {"cycles.burn_in", "0", "The number of cycles at the start that the scores leave out."}};
}

Schedule read_start_and_interval(const Section& top, const Experiment& experiment) {
  const Section cycles = top.section("cycles");
  const Model& model = *experiment.model;
  Schedule schedule;
  if (experiment.ensemble.file) {
    schedule.axis = experiment.ensemble.file->time_axis();
    schedule.start = experiment.ensemble.file->time();
  }
  schedule.starts_with_analysis = top.section("observations").has("file") || !model.can_advance();
  if (!model.can_advance()) return schedule;
  cycles.imply("interval", format_duration(model.time_step()));
  schedule.interval = cycles.positive_duration("interval", model.time_step());
  return schedule;
}

void read_length(const Section& top, Experiment& experiment) {
  const Section cycles = top.section("cycles");
  const Section observations = top.section("observations");
  Schedule& schedule = experiment.schedule;
  if (!experiment.model->can_advance()) {
    cycles.unused_because("with an external model, which gets one analysis");
    if (!experiment.ensemble.file->has_time()) return;
    return warn_of_distant_times(observations, experiment.observations.stored, schedule.start);
  }
  if (observations.has("file") && !cycles.has("count")) {
    cycles.imply("count",
                 std::to_string(cycles_needed(observations, experiment.observations, schedule)));
  }
  schedule.count = cycles.count("count", 1);
  if (static_cast<double>(schedule.count) * static_cast<double>(schedule.interval.count()) >
      longest_time_seconds) {
    throw cycles.error("count", "the run would span more than 30 million years");
  }
  schedule.burn_in = cycles.count("burn_in", 0);
  if (schedule.burn_in >= schedule.count) {
    cycles.warn("burn_in", fmt::format("it leaves none of the {} to be scored",
                                       counted(schedule.count, "cycle")));
  }
  warn_of_times_outside(observations, experiment.observations, schedule);
  warn_of_second_analysis(observations, experiment);
}

}  // namespace volley
