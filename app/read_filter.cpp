#include "app/read_filter.hpp"

#include "app/read_inflation.hpp"
#include "app/read_kalman.hpp"
#include "app/read_localization.hpp"
#include "app/read_psas.hpp"
#include "app/read_units.hpp"

namespace volley {
namespace {

void read_implementation(const Section& filter, AnalysisSettings& analysis) {
  analysis.implementation = filter.choice<Implementation>("implementation", implementation_names);
  for (const char* key : {"batch", "subsets", "partition", "local_operators"}) {
    filter.unused_because("with implementation: " + filter.text("implementation"), key);
  }
  if (analysis.implementation == Implementation::low_latency && !filter.is("batch", "auto")) {
    analysis.batch = filter.count("batch", 1);
  }
  if (analysis.implementation != Implementation::sequential) {
    analysis.subsets = filter.count("subsets", 1);
  }
  if (analysis.implementation != Implementation::high_latency) {
    analysis.partition = filter.choice<Partition>("partition", partition_names);
  } else if (analysis.localization.is_active()) {
    analysis.local_operators = filter.flag("local_operators");
  } else {
    // Every region needs every observation, and no other could see what a local one did.
    filter.unused_because("without localization", "local_operators");
  }
}

void refuse_recomputing_in_window(const Section& filter, const Experiment& experiment) {
  const AnalysisSettings& analysis = experiment.analysis;
  const char* key = nullptr;
  if (analysis.implementation == Implementation::sequential) key = "implementation";
  if (analysis.subsets > 1) key = "subsets";
  if (analysis.local_operators) key = "local_operators";
  for (const ObservationType& type : experiment.observations.types) {
    if (key == nullptr || !type.is_in_window() || type.use != Use::assimilate) continue;
    throw filter.error(
        key, fmt::format("it applies forward operators to the updated state, but that of '{}' "
                         "is evaluated during the forecast",
                         type.name));
  }
}

QualityControl read_quality_control(const Section& section, const ObservingSystem& observations) {
  QualityControl control;
  section.unused_because("without observations.file", "input_threshold");
  if (!observations.stored.empty()) control.input_threshold = section.number("input_threshold");
  if (!section.is("outlier_threshold", "none")) {
    control.outlier_threshold = section.positive("outlier_threshold");
  }
  return control;
}

std::optional<BuddyCheck> read_buddy_check(const Section& control, const StateSpace& space) {
  if (!control.has("buddy_check")) return std::nullopt;
  const Section section = control.section("buddy_check");
  if (section.keys().empty()) return std::nullopt;
  if (control.is("outlier_threshold", "none")) {
    section.unused_because("without an outlier_threshold, which finds the suspects");
    return std::nullopt;
  }
  const auto vertical = read_vertical_half_width(section, space);
  return BuddyCheck{space.geometry(), read_distance(section, "half_width", space.geometry()),
                    vertical ? vertical->distance : 0, section.positive("threshold"),
                    section.count("buddies", 1)};
}

std::shared_ptr<const IncrementRule> read_rule(const Section& filter,
                                               const Experiment& experiment) {
  if (experiment.method == Method::eakf) return std::make_shared<Eakf>();
  if (experiment.method == Method::rank_histogram) return std::make_shared<RankHistogram>();
  return std::make_shared<PerturbedObservations>(experiment.seed, filter.flag("sort_increments"));
}

void read_ensemble_analysis(const Section& top, Experiment& experiment) {
  AnalysisSettings& analysis = experiment.analysis;
  analysis.seed = experiment.seed;
  analysis.localization = read_localization(top.section("localization"), experiment);
  if (experiment.method == Method::letkf) return;
  const Section filter = top.section("filter");
  analysis.rule = read_rule(filter, experiment);
  read_implementation(filter, analysis);
  refuse_recomputing_in_window(filter, experiment);
}

}  // namespace

void read_filter(const Section& top, Experiment& experiment) {
  const Section filter = top.section("filter");
  const bool observed = experiment.observations.total(experiment.schedule) > 0;
  const std::string reason =
      observed ? "with filter.method: " + filter.text("method") : "without observations";
  for (const char* key : {"filter", "localization", "inflation", "bounds", "quality_control"})
    top.unused_because(reason, key);
  const bool may_refer = experiment.has_members() && experiment.method != Method::none;
  if (experiment.method == Method::kalman ||
      (may_refer && filter.index("reference", {"none", "kalman"}) == 1)) {
    experiment.kalman = read_kalman(top, experiment);
  }
  if (experiment.method == Method::psas) experiment.psas = read_psas(filter, experiment);
  if (!observed) return;
  experiment.quality_control =
      read_quality_control(top.section("quality_control"), experiment.observations);
  experiment.buddy_check = read_buddy_check(top.section("quality_control"), experiment.space());
  if (experiment.method == Method::none) return;
  if (experiment.method != Method::kalman && experiment.model->can_advance())
    experiment.incremental_update = filter.flag("incremental");
  if (experiment.method == Method::psas) return;
  if (experiment.has_members()) read_ensemble_analysis(top, experiment);
  read_inflation_and_bounds(top, experiment);
}

}  // namespace volley
