#include "app/config/checks/continuation.hpp"

#include "filter/member_values.hpp"

namespace volley {
namespace {

bool is_estimated(const std::string& name, const Experiment& experiment) {
  return experiment.analysis.parameters &&
         std::ranges::count(experiment.analysis.parameters->parameters, name,
                            &ParameterPlan::Parameter::name) > 0;
}

void warn_of_unused_member_values(const Section& ensemble, const Experiment& experiment) {
  const std::string key = ensemble.has("file") ? "file" : "files";
  for (const std::string& name : member_value_names(*experiment.ensemble.file)) {
    if (is_estimated(name, experiment)) continue;
    if (name == "weight" && !experiment.analysis.abilities.weighs_members)
      ensemble.warn(key, "its members have unequal weights, but are taken to count alike");
    if (name != "weight" && experiment.model->can_advance())
      ensemble.warn(key, fmt::format("its members have their own values of '{0}', but all get "
                                     "the model's, since there is no parameters.{0}",
                                     name));
  }
}

/// The climate's spin-up is by default the truth's, and a truth that goes on has none.
void warn_of_unspun_climate(Document& document, const Experiment& experiment) {
  Node* node = &document.root;
  for (const char* key : {"filter", "background", "climate", "spin_up"})
    node = node == nullptr ? nullptr : node->find(key);
  if (node == nullptr || !node->is_implied || !experiment.truth->file) return;
  const Section background = Section(document).section("filter").section("background");
  background.section("climate").warn(
      "spin_up", "it is 0s, as a continued truth's is; give that of the earlier run's climate");
}

}  // namespace

void warn_of_what_is_not_continued(Document& document, const Experiment& experiment) {
  if (!experiment.ensemble.file || !experiment.ensemble.file->is_posterior()) return;
  const Section top(document);
  warn_of_unused_member_values(top.section("ensemble"), experiment);
  warn_of_unspun_climate(document, experiment);
  const Section filter = top.section("filter");
  if (experiment.incremental_update && experiment.schedule.interval > experiment.model->time_step())
    filter.warn("incremental",
                "a posterior has had its last increment all at once; only --resume goes on as an "
                "unbroken run would");
}

}  // namespace volley
