#include "bindings/embedded/analysis_settings.hpp"

#include "app/config/experiment/sections.hpp"
#include "app/config/yaml/read_document.hpp"
#include "core/keys/quantities.hpp"

namespace volley {
namespace {

/// One that names its variable observes that, and so has its distribution by default.
ObservationType given_type(const Section& types, const std::string& name, const Registry& registry,
                           const Experiment& experiment) {
  ObservationType type{name, Use::assimilate};
  if (types.has(name) && !types.is_map(name)) {
    type.variable = &read_variable(types, name, experiment.space());
    type.forward_operator = interpolation(*type.variable);
  } else {
    const Section section = types.section(name);
    const bool is_of_a_variable = section.has("variable") && !section.has("operator");
    section.imply("operator", precomputed_name);
    if (!section.is("operator", precomputed_name))
      throw section.error("operator", "the calling program gives the priors, so it has no use");
    type = read_type(section, registry, experiment);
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

AnalysisSettings::AnalysisSettings(const std::string& text,
                                   std::shared_ptr<const Registry> registry)
    : registry_(std::move(registry)), document_(document_from(text, {}, registry_->keys)) {}

Names AnalysisSettings::variables() {
  const Section model = Section(document_).section("model");
  return model.has("variables") ? model.names("variables") : Names{"state"};
}

Vertical AnalysisSettings::vertical() {
  const Section localization = Section(document_).section("localization");
  if (!localization.has("vertical")) return Vertical::level;
  return localization.choice<Upright>("vertical", upright_names) == Upright::pressure
             ? Vertical::pressure
         : localization.is("vertical", "height") ? Vertical::height
                                                 : Vertical::level;
}

Experiment AnalysisSettings::experiment(std::shared_ptr<const Model> model, std::size_t members) {
  const Section top(document_);
  const Section filter = top.section("filter");
  Experiment experiment;
  experiment.model = std::move(model);
  experiment.seed = top.count("seed", 0);
  experiment.ensemble.members = members;
  const MethodKind& method = top.section("filter").choose("method", registry_->methods);
  if (const Abilities& can = method.abilities;
      !can.updates_members() || can.forecasts_again || can.weighs_members || can.has_background)
    throw filter.error("method",
                       method.name + " is no analysis of an ensemble by its priors alone");
  if (!filter.is("reference", "none"))
    throw filter.error("reference", "it needs a model that runs in Volley");
  experiment.method_name = method.name;
  experiment.abilities = method.abilities;

  ObservingSystem& system = experiment.observations;
  system.is_given = true;
  const Section types = top.section("observations").section("types");
  for (const std::string& name : types.keys())
    system.types.push_back(given_type(types, name, *registry_, experiment));
  system.types.push_back(usual_type(experiment.space()));
  read_filter(top, *registry_, method, experiment);
  top.unused_because("in an analysis that another program calls");
  top.section("quality_control")
      .unused_because("since these observations have no flags", "input_threshold");
  report_unused(document_);
  return experiment;
}

}  // namespace volley
