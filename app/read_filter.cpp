#include "app/read_filter.hpp"

#include <algorithm>

#include "app/read_kalman.hpp"
#include "app/read_units.hpp"

namespace volley {
namespace {

double read_vertical_distance(const Section& section, const std::string& key,
                              const VerticalScale& scale) {
  const bool has_unit = !parse_quantity(section.text(key)).value_or(Quantity{}).unit.empty();
  if (has_unit && scale.kind == Vertical::pressure)
    return section.quantity(key, {{"Pa", 1}, {"hPa", 100}});
  if (has_unit && scale.kind == Vertical::height)
    return section.quantity(key, {{"m", 1}, {"km", 1000}});
  return section.positive(key) * scale.unit;
}

void read_vertical_half_width(const Section& section, const StateSpace& space,
                              Localization& localization) {
  const std::string key = "vertical_half_width";
  section.unused_because("since no variable has levels", key);
  const Variable* first = nullptr;
  for (const Variable& variable : space.variables()) {
    const VerticalScale scale = variable.grid->vertical();
    if (scale.kind == Vertical::none || section.is(key, "none")) continue;
    if (first == nullptr) first = &variable;
    if (scale != first->grid->vertical()) {
      throw section.error(key, fmt::format("'{}' and '{}' have levels in different units",
                                           first->name, variable.name));
    }
    localization.vertical = scale.kind;
    localization.vertical_half_width = read_vertical_distance(section, key, scale);
  }
}

Localization read_localization(const Section& section, const Experiment& experiment) {
  const StateSpace& space = experiment.space();
  Localization localization{.geometry = space.geometry(),
                            .half_width = read_half_width(section, space.geometry())};
  read_vertical_half_width(section, space, localization);
  for (const ObservationType& type : experiment.observations.types) {
    if (type.half_width && *type.half_width != Localization::unlimited) {
      localization.widest_own = std::max(localization.widest_own, *type.half_width);
    }
  }
  return localization;
}

Inflation read_inflation(Section section, const Names& kinds, const Experiment& experiment,
                         const std::string& method) {
  if (section.keys().empty()) section.imply("kind", "none");
  // So that `--set inflation.prior.value=1.1` is enough.
  if (section.has("value")) section.imply("kind", "fixed");
  if (section.has("weight")) section.imply("kind", "rtps");
  const std::string kind = section.select("kind", kinds);
  if (kind == "fixed") {
    const double factor = section.positive("value");
    if (factor < 1)
      section.warn("value", "it multiplies the variance, so under 1 it shrinks the ensemble");
    return {Inflation::Kind::fixed, factor};
  }
  if (kind == "none") return {};
  if (!experiment.has_members()) {
    section.warn("kind", "has no effect " + method);
    return {};
  }
  const double weight = section.non_negative("weight");
  if (weight > 2) throw section.error("weight", "expected a fraction such as 0.8, and at most 2");
  return {Inflation::Kind::rtps, weight};
}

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

void read_serial_filter(const Section& top, Experiment& experiment) {
  AnalysisSettings& analysis = experiment.analysis;
  analysis.seed = experiment.seed;
  if (experiment.method == Method::eakf) {
    analysis.rule = std::make_shared<Eakf>();
  } else {
    analysis.rule = std::make_shared<PerturbedObservations>(experiment.seed);
  }
  analysis.localization = read_localization(top.section("localization"), experiment);
  read_implementation(top.section("filter"), analysis);
  refuse_recomputing_in_window(top.section("filter"), experiment);
}

}  // namespace

void read_filter(const Section& top, Experiment& experiment) {
  const Section filter = top.section("filter");
  const bool observed = experiment.observations.total(experiment.schedule) > 0;
  const std::string reason =
      observed ? "with filter.method: " + filter.text("method") : "without observations";
  for (const char* key : {"filter", "localization", "inflation", "quality_control"})
    top.unused_because(reason, key);
  const bool may_refer = experiment.has_members() && experiment.method != Method::none;
  if (experiment.method == Method::kalman ||
      (may_refer && filter.index("reference", {"none", "kalman"}) == 1)) {
    experiment.kalman = read_kalman(top, experiment);
  }
  if (!observed) return;
  experiment.quality_control =
      read_quality_control(top.section("quality_control"), experiment.observations);
  if (experiment.method == Method::none) return;
  if (experiment.has_members()) read_serial_filter(top, experiment);

  const Section inflation = top.section("inflation");
  experiment.prior_inflation =
      read_inflation(inflation.section("prior"), {"none", "fixed"}, experiment, reason);
  experiment.posterior_inflation =
      read_inflation(inflation.section("posterior"), {"none", "fixed", "rtps"}, experiment, reason);
}

}  // namespace volley
