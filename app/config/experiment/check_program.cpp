#include "app/config/experiment/check_program.hpp"

#include "io/ensembles/restart_files.hpp"

namespace volley {
namespace {

/// The setting that needs the same number of members throughout, if any does.
std::string needing_all_members(const Section& top, const Experiment& experiment) {
  const AnalysisSettings& analysis = experiment.analysis;
  if (analysis.lag > 0) return "filter.smoother";
  if (analysis.localization.groups > 1) return "localization.groups";
  if (analysis.localization.sampling_errors) return "localization.sampling_error_correction";
  if (experiment.observations.priors) return "precomputed priors";
  if (experiment.output.member_interval > Duration::zero()) return "output.members";
  if (experiment.has_observations() && top.section("filter").is("method", "hybrid"))
    return "the hybrid";
  return "";
}

void check_failure_policy(const Section& top, const Experiment& experiment) {
  const FailurePolicy& policy = experiment.program()->failures();
  if (policy.then != FailurePolicy::Then::drop) return;
  const Section failures = top.section("model").section("failures");
  if (policy.most + 2 > experiment.ensemble.members)
    throw failures.error("most", fmt::format("at least 2 of the {} members must be left",
                                             experiment.ensemble.members));
  if (const std::string setting = needing_all_members(top, experiment); !setting.empty())
    throw failures.error("then",
                         fmt::format("no member can be dropped with {}; use replace", setting));
}

}  // namespace

void check_program(const Section& top, const Experiment& experiment) {
  const OutsideProgram* const program = experiment.program();
  if (program == nullptr) return;
  check_failure_policy(top, experiment);
  const Schedule& schedule = experiment.schedule;
  const Section model = top.section("model");
  const auto check = [&](const std::filesystem::path& file, std::size_t member) {
    model.blame(model.has("run_folder") ? "run_folder" : "advance", [&] {
      program->check(
          {file, member, schedule.start, schedule.start + schedule.interval, schedule.axis});
    });
  };
  if (experiment.truth) check(experiment.truth->file->paths()[0], 0);
  for (std::size_t member = 0;
       const auto& file : restart_paths(*experiment.ensemble.file, experiment.ensemble.members, ""))
    check(file, ++member);
}

}  // namespace volley
