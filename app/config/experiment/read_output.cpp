#include "app/config/experiment/sections.hpp"
#include "core/time/calendar.hpp"
#include "core/units.hpp"
#include "filter/output/checksum_listener.hpp"
#include "io/ensembles/restart_files.hpp"

namespace volley {
namespace {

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

Duration read_output_interval(const Section& output, const std::string& key,
                              const Schedule& schedule) {
  if (output.is(key, "none")) return Duration(0);
  const Duration interval = output.positive_duration(key, std::max(schedule.interval, Duration(1)));
  if (!schedule.starts_with_analysis && interval > schedule.end() - schedule.start)
    output.warn(key, "has no effect, since the run is shorter");
  return interval;
}

}  // namespace

Keys output_keys() {
  return {
      {"parallel.added_latency", "0s",
       "A delay that is added to every message, to emulate a slow network."},
      {"parallel.bandwidth", "none",
       "An emulated limit on each rank's bandwidth, such as `100 MB/s`."},
      {"output.fields", "none",
       "The time between the fields that are written to `diagnostics.nc`."},
      {"output.members", "none",
       "The time between the analyses whose members are written to `members.nc`."},
      {"output.obs_seq", "false", "Whether to write DART's `obs_seq.out` and `obs_seq.final`."},
      {"output.restart", "auto",
       "With an `external` model, whether to write the posterior into copies of the input files. "
       "`auto` does so if `posterior.nc` would lose anything."},
      {"output.checksums", "false",
       "Whether to write `checksums.csv`, with a row for each cycle, stage and variable. With "
       "`all`, inflation factors, smoothed states, parameters and weights get rows too."},
      {"output.snapshot.cycle", "", "The cycle in which the members are written to `snapshot.nc`."},
      {"output.snapshot.stage", "",
       "The stage after which they are written: `observations`, `forecast`, `prior_inflation`, "
       "`operators`, `analysis` or `posterior_inflation`."},
      {"checkpoint.cycles", "none",
       "The number of cycles between checkpoints. One is then saved at the end too. With "
       "`model.advance` the default is 1."}};
}

OutputSettings read_output(const Section& top, const Experiment& experiment) {
  const Section output = top.section("output");
  const Schedule& schedule = experiment.schedule;
  OutputSettings settings;
  output.unused_because("with filter.method: " + experiment.analysis.method_name);
  settings.field_interval = read_output_interval(output, "fields", schedule);
  if (output.has("members") && experiment.analysis.abilities.has_members())
    settings.member_interval = read_output_interval(output, "members", schedule);
  settings.obs_seq = output.flag("obs_seq");
  if (settings.obs_seq && experiment.space().domain().is_a_plane())
    throw output.error("obs_seq", "an obs_seq cannot hold positions on a plane");
  if (settings.obs_seq) require_obs_seq_times(output, experiment);
  output.unused_because("without an external model", "restart");
  if (!experiment.model->can_advance()) {
    settings.restart_files =
        output.is("restart", "auto")
            ? (!experiment.analysis.abilities.has_members() && experiment.ensemble.members > 1) ||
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
  settings.checksums_of_all = output.is("checksums", "all");
  settings.checksums = settings.checksums_of_all || output.flag("checksums");
  if (output.has("snapshot")) {
    const Section snapshot = output.section("snapshot");
    const std::size_t cycle = snapshot.count("cycle", 1);
    if (cycle > schedule.count) throw snapshot.error("cycle", "the run ends before it");
    settings.snapshot = {cycle - 1, snapshot.choice<Stage>("stage", stage_names)};
    if (!ChecksumListener::looks_at(settings.snapshot->second, experiment))
      snapshot.warn("stage", "has no effect, since this experiment has no such stage");
  }
  // So that a forecast that fails always leaves one to resume from.
  if (experiment.program() != nullptr) top.section("checkpoint").imply("cycles", "1");
  if (!top.section("checkpoint").is("cycles", "none"))
    settings.checkpoint_cycles = top.section("checkpoint").count("cycles", 1);
  return settings;
}

Interconnect read_parallel(const Section& parallel) {
  Interconnect interconnect{.added_latency = parallel.seconds("added_latency")};
  if (!parallel.is("bandwidth", "none"))
    interconnect.bandwidth = parallel.quantity("bandwidth", bandwidth_units());
  return interconnect;
}

}  // namespace volley
