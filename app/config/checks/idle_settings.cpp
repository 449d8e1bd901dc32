#include "app/config/checks/idle_settings.hpp"

#include "models/still.hpp"

namespace volley {
namespace {

/// Looks at an experiment's settings, by paths such as "filter.iterations", without changing them.
class SettingsAsRead {
 public:
  explicit SettingsAsRead(Document& document) : document_(document) {}

  /// Empty if it has not been read.
  [[nodiscard]] std::string text(const std::string& path) const {
    const Node* const node = find(path);
    return node != nullptr && node->used ? node->text : "";
  }
  [[nodiscard]] double number(const std::string& path) const {
    return parse_number(text(path)).value_or(missing);
  }
  /// The number of keys in a map.
  [[nodiscard]] std::size_t size(const std::string& path) const {
    const Node* const node = find(path);
    return node == nullptr ? 0 : node->children.size();
  }
  /// Whether it has been read, and it or a key within it is neither the default nor `none`.
  [[nodiscard]] bool is_chosen(const std::string& path) const {
    const Node* const node = find(path);
    return node != nullptr && has_a_choice(*node);
  }

  /// Warns of those that have been chosen. `reason` completes "has no effect ...".
  void are_idle(const Names& paths, const std::string& reason) const {
    for (const std::string& path : paths) {
      if (is_chosen(path))
        document_.warnings.push_back(
            fmt::format("{}: {}: has no effect {}", find(path)->origin, path, reason));
    }
  }

 private:
  static bool has_a_choice(const Node& node) {
    return !node.is_default && !node.is_implied && lower_case(node.text) != "none" &&
           (node.used || std::ranges::any_of(node.children, has_a_choice));
  }

  [[nodiscard]] const Node* find(std::string_view path) const {
    Node* node = &document_.root;
    while (node != nullptr && !path.empty()) {
      // A name of the user's may have dots of its own.
      if (Node* const whole = node->find(path)) return whole;
      const std::size_t dot = std::min(path.find('.'), path.size());
      node = node->find(path.substr(0, dot));
      path.remove_prefix(std::min(dot + 1, path.size()));
    }
    return node;
  }

  Document& document_;
};

bool is_for_the_analysis(const ObservationType& type) { return type.use == Use::assimilate; }

void find_idle_model_keys(const SettingsAsRead& settings, const Experiment& experiment) {
  const bool is_one_model = !settings.is_chosen("truth.model") && !experiment.analysis.parameters;
  if (is_one_model && std::abs(settings.number("model.winds.axis_latitude")) == 90)
    settings.are_idle({"model.winds.axis_longitude"}, "while the axis is at a pole");
  if (is_one_model && settings.text("model.name") == "lorenz2005" &&
      settings.number("model.smoothing") == 1)
    settings.are_idle({"model.amplitude_ratio", "model.coupling"},
                      "with smoothing: 1, which leaves no ripples");

  const std::optional<TruthSettings>& truth = experiment.truth;
  const bool starts_a_state = (truth && (!truth->file || truth->own_space)) ||
                              experiment.ensemble.draw == Draw::long_run ||
                              settings.is_chosen("filter.background.climate");
  const char* const only_starts = "since it only fills a new state, and all come from files";
  if (!starts_a_state && settings.text("model.name") == "transport")
    settings.are_idle({"model.start"}, only_starts);
  if (!starts_a_state && settings.text("model.name") == "lorenz96_tracer")
    settings.are_idle({"model.source"}, only_starts);
  if (truth && dynamic_cast<const StandsStill*>(truth->model.get()) != nullptr)
    settings.are_idle({"truth.spin_up"}, "on a model that stands still");
}

void find_idle_forecast_keys(const SettingsAsRead& settings, const Experiment& experiment) {
  const Schedule& schedule = experiment.schedule;
  if (schedule.count == 1)
    settings.are_idle({"filter.incremental"}, "since no cycle follows the only analysis");
  else if (schedule.interval == experiment.model->time_step())
    settings.are_idle({"filter.incremental"}, "when cycles.interval is one step of the model");

  const bool reaches_truth = experiment.truth && experiment.model_error.truth;
  const bool reaches_forecast =
      experiment.model_error.forecast &&
      experiment.analysis.abilities.estimate != Abilities::Estimate::single_state;
  const bool stays =
      schedule.end() == schedule.start && experiment.longest_forecast() == Duration::zero();
  // A posterior's members may bring parameters that have already acted on them.
  if (stays && !(experiment.ensemble.file && experiment.ensemble.file->is_posterior()))
    settings.are_idle({"parameters"}, "in a run that makes no forecast");
  if (stays)
    settings.are_idle({"model_error"}, "in a run that makes no forecast");
  else if (!reaches_truth && !reaches_forecast)
    settings.are_idle({"model_error"}, experiment.model_error.forecast
                                           ? "on the single state of filter.method: " +
                                                 experiment.analysis.method_name
                                           : "with applies_to: truth, since there is no truth");
}

void find_idle_method_keys(const SettingsAsRead& settings, const Experiment& experiment) {
  if (settings.number("filter.iterations") == 1)
    settings.are_idle({"filter.tolerance"}, "with iterations: 1");
  if (settings.number("filter.resample_below") == 0)
    settings.are_idle({"filter.regularisation"}, "with resample_below: 0, which never resamples");
  if (settings.size("filter.background.sd") == experiment.space().variables().size())
    settings.are_idle({"filter.background.sd_file", "filter.background.climate"},
                      "since sd names every variable");
  if (settings.number("filter.background.coupling") == 0)
    settings.are_idle({"filter.background.tropics"}, "with coupling: 0");
}

/// Whether every observation that is assimilated is of a type for which `holds`.
template <typename Predicate>
bool all_assimilated(const Experiment& experiment, Predicate holds) {
  return !experiment.observations.has_identity_observations &&
         std::ranges::all_of(experiment.analysis.types, [&](const ObservationType& type) {
           return !is_for_the_analysis(type) || holds(type);
         });
}

/// An entry's method, and without probits all of it, acts only through the observations.
void find_idle_distributions(const SettingsAsRead& settings, const Experiment& experiment) {
  const std::vector<ObservationType>& types = experiment.analysis.types;
  for (const ObservationType& type : types) {
    if (type.use == Use::evaluate && experiment.space().find(type.name) == nullptr)
      settings.are_idle({"distributions." + type.name}, "on a type that is only evaluated");
  }
  // Another file may well have observations of more variables.
  if (experiment.observations.instruments.empty()) return;
  for (const Variable& variable : experiment.space().variables()) {
    const auto is_of_another = [&](const ObservationType& type) {
      return type.variable != &variable;
    };
    if (!all_assimilated(experiment, is_of_another)) continue;
    settings.are_idle({"distributions." + variable.name +
                       (experiment.analysis.marginals.probit ? ".method" : "")},
                      "since no network that is assimilated observes that variable");
  }
}

void find_idle_analysis_keys(const SettingsAsRead& settings, const Experiment& experiment) {
  const ObservingSystem& system = experiment.observations;
  if (all_assimilated(experiment, [](const ObservationType&) { return false; })) {
    const char* const reason = "since no type of observation is assimilated";
    settings.are_idle({"localization", "inflation", "distributions", "filter.rotate",
                       "filter.incremental", "filter.solver", "impact"},
                      reason);
    if (!experiment.analysis.marginals.probit) settings.are_idle({"bounds"}, reason);
    return;
  }
  find_idle_distributions(settings, experiment);
  const auto has_own_width = [](const ObservationType& type) {
    return type.half_width.has_value();
  };
  if (!system.instruments.empty() && all_assimilated(experiment, has_own_width))
    settings.are_idle({"localization.half_width"}, "since every network has its own");
  const auto has_no_posterior = [](const ObservationType& type) {
    return type.is_in_window() || type.is_precomputed;
  };
  if (experiment.analysis.posterior_inflation.is_adaptive &&
      all_assimilated(experiment, has_no_posterior))
    settings.are_idle({"inflation.posterior.kind"},
                      "on the factors, since no observation has a posterior for them to adapt to");
}

}  // namespace

void warn_of_idle_settings(Document& document, const Experiment& experiment) {
  const SettingsAsRead settings(document);
  find_idle_model_keys(settings, experiment);
  find_idle_forecast_keys(settings, experiment);
  find_idle_method_keys(settings, experiment);
  find_idle_analysis_keys(settings, experiment);
}

}  // namespace volley
