#include "app/config/analysis/readers.hpp"
#include "core/keys/quantities.hpp"

namespace volley {
namespace {

std::optional<BuddyCheck> read_buddy_check(const Section& control, const StateSpace& space) {
  if (!control.has("buddy_check")) return std::nullopt;
  const Section section = control.section("buddy_check");
  if (section.keys().empty()) return std::nullopt;
  if (control.is("outlier_threshold", "none")) {
    section.unused_because("without an outlier_threshold, which finds the suspects");
    return std::nullopt;
  }
  section.blame("", [&] { return space.domain().point_of({}); });
  const auto vertical = read_vertical_half_width(section, space);
  return BuddyCheck{space.domain(), read_distance(section, "half_width", space.domain()),
                    vertical ? vertical->distance : 0, section.positive("threshold"),
                    section.count("buddies", 1)};
}

QualityControl read_quality_control(const Section& section, bool has_flags,
                                    const AnalysisSettings& analysis) {
  QualityControl control{.evaluates_only = !analysis.abilities.assimilates};
  section.unused_because("without observations.file", "input_threshold");
  if (has_flags) control.input_threshold = section.number("input_threshold");
  if (!section.is("outlier_threshold", "none"))
    control.outlier_threshold = section.positive("outlier_threshold");
  control.buddy_check = read_buddy_check(section, *analysis.space);
  return control;
}

void read_precision(const Section& top, AnalysisSettings& analysis) {
  if (top.choice<Precision>("precision", precision_names) == Precision::doubles) return;
  if (!analysis.abilities.has_single_precision) {
    top.warn("precision", "filter.method: " + analysis.method_name + " stays in double precision");
    return;
  }
  analysis.precision = Precision::floats;
  analysis.localization.tile_width *= 2;
}

}  // namespace

Keys filter_keys() {
  const std::string buddy = "quality_control.buddy_check.";
  return {{"filter.reference", "none",
           "`kalman` runs the Kalman filter beside an ensemble filter, on a linear model, and "
           "reports the distance between them."},
          {"filter.incremental", "false",
           "Whether each analysis increment is added gradually, during the next forecast."},
          {"filter.smoother.lag", "",
           "The number of earlier analyses that each of an ensemble filter's also updates."},
          {"filter.rotate", "false",
           "Whether the members get a random rotation, which keeps their mean and covariance, "
           "after each analysis."},
          {"filter.clamp_prior", "true",
           "Whether `bounds` apply to the inflated prior too. In DART they do not."},
          {"quality_control.input_threshold", "3", "The largest incoming flag that is accepted."},
          {"quality_control.outlier_threshold", "none",
           "An observation is rejected if its innovation is more than this many times the expected "
           "size."},
          {buddy + "half_width", "",
           "An outlier is checked against its neighbours within twice this distance."},
          {buddy + "vertical_half_width", "none",
           "The vertical half-width. Without one, only neighbours on the same level count."},
          {buddy + "threshold", "3",
           "How many standard deviations an outlier may lie from its neighbours' estimate."},
          {buddy + "buddies", "8",
           "The largest number of neighbours that an outlier is checked against."}};
}

void read_analysis(const Section& top, const Registry& registry, const AnalysisInput& input,
                   AnalysisSettings& analysis) {
  const Abilities& can = analysis.abilities;
  const Section filter = top.section("filter");
  const std::string reason = input.has_observations ? "with filter.method: " + analysis.method_name
                                                    : "without observations";
  for (const char* key : {"filter", "localization", "inflation", "bounds", "distributions",
                          "quality_control", "precision"})
    top.unused_because(reason, key);
  if (!input.has_observations) return;
  if (!input.model || !input.model->can_advance())
    filter.unused_because("with a model that Volley cannot step", "incremental");
  if (can.updates_members())
    filter.unused_because("without forecasts between the analyses", "smoother");
  if (can.localizes()) read_localization(top.section("localization"), registry.tapers, analysis);
  if (can.assimilates) read_precision(top, analysis);
  if (can.regresses) read_distributions(top, registry, analysis);
  analysis.quality_control =
      read_quality_control(top.section("quality_control"), input.has_flags, analysis);
  if (can.localizes()) analysis.rotates = filter.flag("rotate");
  if (analysis.rotates && analysis.localization.groups > 1)
    throw filter.error("rotate", "it cannot be combined with localization.groups");
  if (can.inflates()) read_inflation_and_bounds(top, registry, input, analysis);
  filter.unused_because("without both bounds and a prior inflation", "clamp_prior");
  if (!analysis.bounds.empty() && analysis.prior_inflation.is_active())
    analysis.clamps_prior = filter.flag("clamp_prior");
}

}  // namespace volley
