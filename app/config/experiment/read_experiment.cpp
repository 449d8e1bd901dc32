#include "app/config/experiment/read_experiment.hpp"

#include "app/config/checks/continuation.hpp"
#include "app/config/checks/idle_settings.hpp"
#include "app/config/checks/model_misfits.hpp"
#include "app/config/checks/observation_checks.hpp"
#include "app/config/experiment/check_program.hpp"
#include "app/config/experiment/sections.hpp"
#include "app/config/yaml/yaml_tree.hpp"

namespace volley {
namespace {

void check_times(const Section& top, const Experiment& experiment) {
  const Schedule& schedule = experiment.schedule;
  const bool long_run = experiment.ensemble.draw == Draw::long_run;
  const Time end = schedule.end() + experiment.longest_forecast();
  top.blame("model", [&] {
    experiment.model->require_times(long_run ? experiment.earliest_time() : schedule.start, end);
    if (!experiment.truth) return;
    experiment.truth->model->require_times(schedule.start - experiment.truth->spin_up, end);
  });
  if (long_run && experiment.truth->spin_up % experiment.model->time_step() != Duration::zero()) {
    throw top.section("truth").error(
        "spin_up", "the ensemble's long run takes it too, in whole steps of its own model");
  }
}

/// Removes the sections that make a study of an experiment, and returns their names.
Names take_study_sections(Document& document) {
  Names names;
  document.root.children.remove_if([&](const Node& node) {
    const bool is_of_a_study = node.key == "arms" || node.key == "vary";
    if (is_of_a_study && Section(document).has(node.key)) names.push_back(node.key);
    return is_of_a_study;
  });
  return names;
}

}  // namespace

Node Source::tree(const std::vector<Override>& overrides) const {
  if (parsed) return overridden(*parsed, path, overrides);
  if (text) return overridden(parse_settings(*text, path), path, overrides);
  Node root = read_yaml_file(path);
  if (root.kind == Node::Kind::null && overrides.empty())
    throw bad_input("{}: the file is empty", path.string());
  return overridden(std::move(root), path, overrides);
}

Keys experiment_keys() {
  return {{"seed", "1", "The seed of every random number."},
          {"precision", "double",
           "`single` lets the serial filters and the LETKF compute in floats, and hold in floats "
           "the members whose files do."},
          {"arms", "",
           "A study's named settings, each a map from key paths to values. The first is the "
           "control."},
          {"vary", "",
           "A map from key paths to lists of values, which a study gives them in turn within each "
           "arm."}};
}

std::shared_ptr<const Model> read_model(Section model, const Registry& registry,
                                        const ModelContext& context) {
  const ModelKind& kind = model.choose("name", registry.models);
  std::shared_ptr<const Model> made = model.blame("", [&] { return kind.make(model, context); });
  if (!made) throw model.error("name", "its factory made no model");
  return made;
}

ExperimentFile read_experiment(const Source& source, const std::vector<Override>& overrides,
                               Simd simd) {
  Communicator alone = Communicator::alone();
  return read_experiment(source, overrides, simd, alone);
}

ExperimentFile read_experiment(const Source& source, const std::vector<Override>& overrides,
                               Simd simd, Communicator& comm) {
  const Registry& registry = *source.registry;
  Document document = source.document(overrides);
  Names study_sections = take_study_sections(document);
  const Section top(document);
  const std::vector<std::filesystem::path> ensemble_paths =
      read_ensemble_paths(top.section("ensemble"));

  Experiment experiment;
  experiment.simd = simd;
  const std::optional<ValidTime> ensemble_time =
      ensemble_paths.empty() ? std::nullopt : read_ensemble_time(top.section("cycles"));
  const ModelContext context{simd, ensemble_paths, &comm, ensemble_time, read_plane(top)};
  const std::shared_ptr<const Model> outer = read_model(top.section("model"), registry, context);
  if (const Domain& own = outer->space().domain();
      context.plane && (!own.is_a_plane() || own.period(0) != context.plane->period(0) ||
                        own.period(1) != context.plane->period(1) ||
                        (top.section("domain").has("units") && own != *context.plane)))
    throw top.error("domain",
                    fmt::format("the model has its own {}, so leave this section out", own.name));
  const auto nest_paths = read_nest_paths(top.section("ensemble"));
  experiment.model = with_nests(top, outer, context, nest_paths);
  AnalysisSettings& analysis = experiment.analysis;
  analysis.space = {experiment.model, &experiment.space()};
  analysis.fields = top.blame("model", [&] { return fields_of(outer); });
  if (const auto* const nested = dynamic_cast<const Nested*>(experiment.model.get()))
    analysis.nests = nested->nests();
  analysis.simd = simd;
  experiment.seed = top.count("seed", 0);
  const MethodKind& method = top.section("filter").choose("method", registry.methods);
  analysis.method_name = method.name;
  analysis.abilities = method.abilities;
  experiment.ensemble = read_ensemble(top, ensemble_paths, nest_paths, experiment);
  analysis.members = experiment.ensemble.members;
  experiment.schedule = read_start_and_interval(top, experiment);
  experiment.truth = read_truth_model(top, registry, experiment);
  experiment.model_error = read_model_error(top.section("model_error"), experiment);
  read_observations(top, registry, experiment, comm);
  read_length(top, experiment, comm);
  experiment.truth = read_truth(top, experiment);
  analysis.seed = experiment.seed = seed_of_the_cycle(top, experiment, comm);
  analysis.parameters = read_parameters(top, registry, experiment);
  read_filter(top, registry, experiment);
  refuse_unfit_errors(top.section("observations"), experiment, registry);
  experiment.is_in_bands = read_is_in_bands(top.section("ensemble"), experiment);
  read_forecasts(top, experiment);
  read_method(top, registry, method, experiment);
  check_times(top, experiment);
  experiment.scores = read_scores(top, experiment);
  experiment.interconnect = read_parallel(top.section("parallel"));
  experiment.output = read_output(top, experiment);
  check_program(top, experiment);

  warn_of_what_is_not_continued(document, experiment);
  warn_of_idle_settings(document, experiment);
  warn_of_model_misfits(top, experiment, comm);
  report_unused(document);
  return {
      std::move(experiment),        emit_used(document.root),   paths_of_defaults(document.root),
      std::move(document.warnings), std::move(document.inputs), std::move(study_sections)};
}

}  // namespace volley
