#include "app/config/sections.hpp"

namespace volley {
namespace {

std::shared_ptr<const Model> read_truth_model(const Section& top, const Registry& registry,
                                              const Experiment& experiment) {
  const Section truth = top.section("truth");
  if (!truth.has("model") || !experiment.model->can_advance()) return experiment.model;
  const Section changes = truth.section("model");
  changes.inherit(top.section("model"));
  std::shared_ptr<const Model> model = read_model(changes, registry, {experiment.simd, {}});
  if (!model->space().is_like(experiment.space())) {
    throw changes.error("", "the truth must have the same variables and grid as the model");
  }
  if (experiment.schedule.interval % model->time_step() != Duration::zero()) {
    throw changes.error("time_step", "it must divide cycles.interval");
  }
  return model;
}

StoredEnsemble read_truth_file(const Section& truth, const Experiment& experiment) {
  const std::filesystem::path path = truth.file("file");
  StoredEnsemble file =
      truth.blame("file", [&] { return StoredEnsemble({path}, experiment.space()); });
  for (const std::string& warning : file.warnings()) truth.warn("file", warning);
  if (!file.time_problem().empty())
    truth.warn("file", file.time_problem() + ", so its time is not checked");
  if (file.members() > 1 && experiment.program() != nullptr)
    throw truth.error("file", "model.advance needs a file with one member");
  if (file.members() > 1)
    truth.warn("file",
               fmt::format("it has {} members, and the first is the truth", file.members()));
  const std::optional<StoredEnsemble>& members = experiment.ensemble.file;
  if (members && members->paths().size() > 1 &&
      std::ranges::any_of(members->paths(), [&](const auto& one) { return equivalent(one, path); }))
    truth.warn("file", "it is one of ensemble.files too");
  return file;
}

}  // namespace

Keys truth_keys() {
  return {
      {"truth.spin_up", "0s", "How long the truth runs before the experiment starts."},
      {"truth.file", "", "A netCDF state from which the truth starts, such as a run's `truth.nc`."},
      {.path = "truth.model",
       .fallback = "",
       .help = "Those keys of `model` that differ for the truth, such as `{forcing: 8}`.",
       .borrows = "model"}};
}

std::optional<TruthSettings> read_truth(const Section& top, const Registry& registry,
                                        const Experiment& experiment) {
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
  TruthSettings settings{.model = read_truth_model(top, registry, experiment),
                         .file = std::nullopt};
  const std::optional<StoredEnsemble>& members = experiment.ensemble.file;
  if (truth.has("file") || !experiment.model->can_advance()) {
    settings.file = read_truth_file(truth, experiment);
  } else if (members || (!simulated && experiment.observations.stored_count > 0)) {
    truth.warn("file", "none is given, so the truth starts afresh, unrelated to the stored data");
  }
  if (members && settings.file) {
    truth.unused_because("when both the truth and the ensemble come from files", "spin_up");
    if (settings.file->has_time() && settings.file->time() != members->time() &&
        !top.section("cycles").has("start")) {
      throw truth.error("file",
                        fmt::format("its time is {} from the ensemble's",
                                    format_duration(abs(settings.file->time() - members->time()))));
    }
  } else {
    settings.spin_up = truth.duration("spin_up", settings.model->time_step());
  }
  return settings;
}

}  // namespace volley
