#include "app/read_experiment.hpp"

#include <algorithm>
#include <utility>

#include "app/read_ensemble.hpp"
#include "app/read_filter.hpp"
#include "app/read_model.hpp"
#include "app/read_observations.hpp"
#include "app/read_schedule.hpp"
#include "core/calendar.hpp"
#include "models/restart_files.hpp"

namespace volley {
namespace {

std::shared_ptr<const Model> read_truth_model(const Section& top, const Experiment& experiment) {
  const Section truth = top.section("truth");
  if (!truth.has("model") || !experiment.model->can_advance()) return experiment.model;
  const Section changes = truth.section("model");
  changes.inherit(top.section("model"));
  std::shared_ptr<const Model> model = read_model(changes, experiment.analysis.simd, {});
  if (!model->space().is_like(experiment.space())) {
    throw changes.error("", "the truth must have the same variables and grid as the model");
  }
  if (experiment.schedule.interval % model->time_step() != Duration::zero()) {
    throw changes.error("time_step", "it must divide cycles.interval");
  }
  return model;
}

std::optional<TruthSettings> read_truth(const Section& top, const Experiment& experiment) {
  const bool simulated = experiment.observations.simulated;
  if (!top.has("truth") && !simulated) {
    if (experiment.ensemble.file) return std::nullopt;
    if (top.section("observations").has("file")) {
      throw top.section("ensemble")
          .error("file",
                 "observations from a file need an ensemble from a file, or else a truth section");
    }
  }
  const Section truth = top.section("truth");
  if (!experiment.model->can_advance() && !truth.has("file") && simulated &&
      top.section("observations").has("file")) {
    throw top.section("observations")
        .error("file", "it has no observed values, and there is no truth.file to draw them from");
  }
  TruthSettings settings{.model = read_truth_model(top, experiment), .file = std::nullopt};
  const std::optional<StoredEnsemble>& members = experiment.ensemble.file;
  if (truth.has("file") || !experiment.model->can_advance()) {
    const std::filesystem::path path = truth.file("file");
    settings.file = truth.blame("file", [&] { return StoredEnsemble({path}, experiment.space()); });
    for (const std::string& warning : settings.file->warnings()) truth.warn("file", warning);
    if (!settings.file->time_problem().empty())
      truth.warn("file", settings.file->time_problem() + ", so its time is not checked");
    if (settings.file->members() > 1)
      truth.warn("file", fmt::format("it has {} members, and the first is the truth",
                                     settings.file->members()));
  } else if (members || (!simulated && !experiment.observations.stored.empty())) {
    truth.warn("file", "none is given, so the truth starts afresh, unrelated to the stored data");
  }
  if (members && settings.file) {
    truth.unused_because("when both the truth and the ensemble come from files", "spin_up");
    if (settings.file->has_time() && settings.file->time() != members->time()) {
      throw truth.error("file",
                        fmt::format("its time is {} from the ensemble's",
                                    format_duration(abs(settings.file->time() - members->time()))));
    }
  } else {
    settings.spin_up = truth.duration("spin_up", settings.model->time_step());
  }
  return settings;
}

void check_times(const Section& top, const Experiment& experiment) {
  const Schedule& schedule = experiment.schedule;
  const bool long_run = experiment.ensemble.draw == Draw::long_run;
  top.blame("model", [&] {
    experiment.model->require_times(long_run ? experiment.earliest_time() : schedule.start,
                                    schedule.end());
    if (!experiment.truth) return;
    experiment.truth->model->require_times(schedule.start - experiment.truth->spin_up,
                                           schedule.end());
  });
  if (long_run && experiment.truth->spin_up % experiment.model->time_step() != Duration::zero()) {
    throw top.section("truth").error(
        "spin_up", "the ensemble's long run takes it too, in whole steps of its own model");
  }
}

NetworkSettings read_parallel(const Section& parallel) {
  NetworkSettings network{.added_latency = parallel.seconds("added_latency")};
  if (!parallel.is("bandwidth", "none")) {
    network.bandwidth = parallel.quantity("bandwidth", {{"B/s", 1},
                                                        {"kB/s", 1e3},
                                                        {"MB/s", 1e6},
                                                        {"GB/s", 1e9},
                                                        {"kb/s", 1e3 / 8},
                                                        {"Mb/s", 1e6 / 8},
                                                        {"Gb/s", 1e9 / 8},
                                                        {"Mbit/s", 1e6 / 8},
                                                        {"Gbit/s", 1e9 / 8}});
  }
  return network;
}

bool has_stage(const Experiment& experiment, Stage stage) {
  if (!experiment.has_members())
    return stage == Stage::observations || stage == Stage::forecast || stage == Stage::analysis;
  if (stage == Stage::prior_inflation) return experiment.prior_inflation.is_active();
  if (stage == Stage::posterior_inflation) return experiment.posterior_inflation.is_active();
  return stage == Stage::forecast || experiment.observations.total(experiment.schedule) > 0;
}

/// So that no run fails on this at its very end.
void require_obs_seq_times(const Section& output, const Experiment& experiment) {
  const ObservingSystem& system = experiment.observations;
  const auto require = [&](Time time) {
    if (time < Time::zero())
      throw output.error("obs_seq", "an observation is before day 0, which an obs_seq cannot hold");
    if (!system.axis.has_model_calendar() ||
        exists_in(system.axis.date_at(time), Calendar::gregorian))
      return;
    throw output.error("obs_seq", fmt::format("an obs_seq has Gregorian dates, and {} is none",
                                              format_date(system.axis.date_at(time))));
  };
  for (const Observation& observation : system.stored) require(observation.time);
  if (system.instruments.empty()) return;
  const Schedule& schedule = experiment.schedule;
  require(schedule.start);
  for (Time time = schedule.end(); system.axis.has_model_calendar() && time > schedule.start;
       time -= std::chrono::days(1))
    require(time);
}

OutputSettings read_output(const Section& output, const Experiment& experiment) {
  const Schedule& schedule = experiment.schedule;
  OutputSettings settings;
  output.unused_because("without filter.method: kalman", "correlations");
  if (!output.is("fields", "none")) {
    settings.field_interval =
        output.positive_duration("fields", std::max(schedule.interval, Duration(1)));
    if (!schedule.starts_with_analysis &&
        settings.field_interval > schedule.end() - schedule.start) {
      output.warn("fields", "has no effect, since the run is shorter");
    }
  }
  settings.obs_seq = output.flag("obs_seq");
  if (settings.obs_seq) require_obs_seq_times(output, experiment);
  output.unused_because("without an external model", "restart");
  if (!experiment.model->can_advance()) {
    settings.restart_files =
        output.is("restart", "auto")
            ? (!experiment.has_members() && experiment.ensemble.members > 1) ||
                  needs_restart_files(*experiment.ensemble.file, experiment.space())
            : output.flag("restart");
    const StoredEnsemble& file = *experiment.ensemble.file;
    if (settings.restart_files && file.paths().size() == 1 &&
        experiment.ensemble.members < file.members()) {
      output.warn(
          "restart",
          "the members beyond ensemble.members keep their prior values in the restart file");
    }
  }
  settings.checksums = output.flag("checksums");
  if (output.has("snapshot")) {
    const Section snapshot = output.section("snapshot");
    const std::size_t cycle = snapshot.count("cycle", 1);
    if (cycle > schedule.count) throw snapshot.error("cycle", "the run ends before it");
    settings.snapshot = {cycle - 1, snapshot.choice<Stage>("stage", stage_names)};
    if (!has_stage(experiment, settings.snapshot->second))
      snapshot.warn("stage", "has no effect, since this experiment has no such stage");
  }
  return settings;
}

/// Removes the section `vary` from a document, of whose experiment it is no part.
std::vector<Variation> take_variations(Document& document) {
  const Section vary = Section(document).section("vary");
  std::vector<Variation> variations;
  for (const std::string& key : vary.keys()) variations.push_back({key, vary.yaml_items(key)});
  document.root.children.remove_if([](const Node& node) { return node.key == "vary"; });
  return variations;
}

}  // namespace

ExperimentFile read_experiment(const Source& source, const std::vector<Override>& overrides,
                               Simd simd) {
  Document document(source, overrides);
  std::vector<Variation> variations = take_variations(document);
  const Section top(document);
  const std::vector<std::filesystem::path> ensemble_paths =
      read_ensemble_paths(top.section("ensemble"));

  Experiment experiment;
  experiment.analysis.simd = simd;
  experiment.model = read_model(top.section("model"), simd, ensemble_paths);
  experiment.seed = top.count("seed", 0);
  experiment.method = top.section("filter").choice<Method>("method", method_names);
  experiment.ensemble = read_ensemble(top, ensemble_paths, experiment);
  experiment.model_error = read_model_error(top.section("model_error"), experiment);
  experiment.schedule = read_start_and_interval(top, experiment);
  experiment.observations = read_observations(top.section("observations"), experiment);
  read_length(top, experiment);
  experiment.truth = read_truth(top, experiment);
  check_times(top, experiment);
  read_filter(top, experiment);
  experiment.network = read_parallel(top.section("parallel"));
  experiment.output = read_output(top.section("output"), experiment);

  if (!top.section("checkpoint").is("cycles", "none"))
    experiment.output.checkpoint_cycles = top.section("checkpoint").count("cycles", 1);

  document.report_unused();
  return {
      std::move(experiment),        emit_used(document.root),   paths_of_defaults(document.root),
      std::move(document.warnings), std::move(document.inputs), std::move(variations)};
}

std::vector<Variation> read_variations(const Source& source,
                                       const std::vector<Override>& overrides) {
  Document document(source, overrides);
  return take_variations(document);
}

}  // namespace volley
