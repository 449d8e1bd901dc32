#include "app/read_filter.hpp"

#include <optional>

namespace volley {
namespace {

double read_half_width(const Section& localization, Geometry geometry) {
  if (localization.is("half_width", "none")) return Localization::unlimited;
  if (geometry == Geometry::sphere) {
    return localization.quantity(
        "half_width", {{"rad", 1}, {"deg", radians_per_degree}, {"km", 1 / earth_radius_km}});
  }
  const double fraction = localization.positive("half_width");
  if (fraction >= 1) {
    localization.warn("half_width", "this is a fraction of the ring, so it hardly localizes");
  }
  return fraction;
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
    localization.vertical_half_width = section.positive(key) * scale.unit;
  }
}

Localization read_localization(const Section& section, const StateSpace& space) {
  Localization localization{.geometry = space.geometry(),
                            .half_width = read_half_width(section, space.geometry())};
  read_vertical_half_width(section, space, localization);
  return localization;
}

Inflation read_inflation(Section section, const Names& kinds) {
  if (section.keys().empty()) section.imply("kind", "none");
  // So that `--set inflation.prior.value=1.1` is enough.
  if (section.has("value")) section.imply("kind", "fixed");
  const std::string kind = section.select("kind", kinds);
  if (kind == "fixed") return {Inflation::Kind::fixed, section.positive("value")};
  if (kind == "rtps") return {Inflation::Kind::rtps, section.non_negative("weight")};
  return {};
}

void read_implementation(const Section& filter, AnalysisSettings& analysis) {
  analysis.implementation = filter.choice<Implementation>("implementation", implementation_names);
  filter.unused_because("with implementation: " + filter.text("implementation"));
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

QualityControl read_quality_control(const Section& section, const ObservingSystem& observations) {
  QualityControl control;
  section.unused_because("without observations.file", "input_threshold");
  if (!observations.stored.empty()) control.input_threshold = section.number("input_threshold");
  if (!section.is("outlier_threshold", "none")) {
    control.outlier_threshold = section.positive("outlier_threshold");
  }
  return control;
}

}  // namespace

void read_filter(const Section& top, Experiment& experiment) {
  const Section filter = top.section("filter");
  experiment.method = filter.choice<Method>("method", method_names);
  const bool observed = experiment.observations.total(experiment.schedule) > 0;
  const std::string reason =
      observed ? "with filter.method: " + filter.text("method") : "without observations";
  for (const char* key : {"filter", "localization", "inflation", "quality_control"}) {
    top.unused_because(reason, key);
  }
  if (!observed) return;
  experiment.quality_control =
      read_quality_control(top.section("quality_control"), experiment.observations);
  if (experiment.method == Method::none) return;

  AnalysisSettings& analysis = experiment.analysis;
  analysis.seed = experiment.seed;
  if (experiment.method == Method::eakf) {
    analysis.rule = std::make_shared<Eakf>();
  } else {
    analysis.rule = std::make_shared<PerturbedObservations>(experiment.seed);
  }
  analysis.localization = read_localization(top.section("localization"), experiment.space());
  read_implementation(filter, analysis);

  const Section inflation = top.section("inflation");
  experiment.prior_inflation = read_inflation(inflation.section("prior"), {"none", "fixed"});
  experiment.posterior_inflation =
      read_inflation(inflation.section("posterior"), {"none", "fixed", "rtps"});
}

}  // namespace volley
