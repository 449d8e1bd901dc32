#include "bindings/embedded/caller_settings.hpp"

#include "app/config/analysis/readers.hpp"
#include "app/config/yaml/read_document.hpp"
#include "core/keys/quantities.hpp"

namespace volley {
namespace {

/// One that names its variable observes that, and so has its distribution by default.
ObservationType given_type(const Section& types, const std::string& name, const Registry& registry,
                           const AnalysisSettings& analysis) {
  ObservationType type{name, Use::assimilate};
  if (types.has(name) && !types.is_map(name)) {
    type.variable = &read_variable(types, name, *analysis.space);
    type.forward_operator = interpolation(*type.variable);
  } else {
    const Section section = types.section(name);
    const bool is_of_a_variable = section.has("variable") && !section.has("operator");
    section.imply("operator", precomputed_name);
    if (!section.is("operator", precomputed_name))
      throw section.error("operator", "the calling program gives the priors, so it has no use");
    type = read_type(section, registry, analysis, Duration(0));
    type.name = name;
    if (is_of_a_variable) type.forward_operator = interpolation(*type.variable);
  }
  type.is_precomputed = true;
  return type;
}

ObservationType usual_type(const StateSpace& space) {
  const Variable& first = space.variables().front();
  return {.name = "observations",
          .use = Use::assimilate,
          .forward_operator = space.variables().size() == 1 ? interpolation(first) : nullptr,
          .variable = &first,
          .is_precomputed = true};
}

}  // namespace

CallerSettings::CallerSettings(const std::string& text, std::shared_ptr<const Registry> registry)
    : registry_(std::move(registry)), document_(document_from(text, {}, registry_->keys)) {}

Names CallerSettings::variables() {
  const Section model = Section(document_).section("model");
  return model.has("variables") ? model.names("variables") : Names{"state"};
}

std::optional<Domain> CallerSettings::plane() { return read_plane(Section(document_)); }

Vertical CallerSettings::vertical() {
  const Section localization = Section(document_).section("localization");
  if (!localization.has("vertical")) return Vertical::level;
  return localization.choice<VerticalCoordinate>("vertical", vertical_coordinate_names) ==
                 VerticalCoordinate::pressure
             ? Vertical::pressure
         : localization.is("vertical", "height") ? Vertical::height
                                                 : Vertical::level;
}

std::pair<AnalysisSettings, AnalysisPlan> CallerSettings::read(
    std::shared_ptr<const StateSpace> space, std::size_t members) {
  const Section top(document_);
  const Section filter = top.section("filter");
  const MethodKind& method = top.section("filter").choose("method", registry_->methods);
  if (!method.analysis || method.abilities.weighs_members)
    throw filter.error("method",
                       method.name + " is no analysis of an ensemble by its priors alone");
  if (!filter.is("reference", "none"))
    throw filter.error("reference", "it needs a model that runs in Volley");
  AnalysisSettings analysis;
  analysis.space = std::move(space);
  analysis.members = members;
  analysis.seed = top.count("seed", 0);
  analysis.method_name = method.name;
  analysis.abilities = method.abilities;
  const Section types = top.section("observations").section("types");
  for (const std::string& name : types.keys())
    analysis.types.push_back(given_type(types, name, *registry_, analysis));
  analysis.types.push_back(usual_type(*analysis.space));
  read_analysis(top, *registry_, {}, analysis);
  AnalysisPlan plan = method.analysis(filter.owned_by(method.name), analysis);
  top.unused_because("in an analysis that another program calls");
  top.section("quality_control")
      .unused_because("since these observations have no flags", "input_threshold");
  report_unused(document_);
  return {std::move(analysis), std::move(plan)};
}

}  // namespace volley
