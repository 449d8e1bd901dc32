#include "core/keys/document.hpp"
#include "filter/ensemble_filter.hpp"
#include "filter/experiment.hpp"
#include "localization/regions.hpp"

namespace volley {
namespace {

void read_implementation(const Section& filter, SerialSettings& settings) {
  settings.implementation = filter.choice<Implementation>("implementation", implementation_names);
  for (const char* key : {"batch", "subsets", "partition", "local_operators"}) {
    filter.unused_because("with implementation: " + filter.text("implementation"), key);
  }
  if (settings.implementation == Implementation::low_latency && !filter.is("batch", "auto"))
    settings.batch =
        filter.is("batch", "neighbours") ? SerialSettings::to_neighbours : filter.count("batch", 1);
  if (settings.implementation != Implementation::sequential)
    settings.subsets = filter.count("subsets", 1);
  if (settings.implementation != Implementation::high_latency) {
    settings.partition = filter.choice<Partition>("partition", partition_names);
  } else if (settings.localization.is_active()) {
    settings.local_operators = filter.flag("local_operators");
  } else {
    // Every region needs every observation, and no other could see what a local one did.
    filter.unused_because("without localization", "local_operators");
  }
  if (settings.batch == SerialSettings::to_neighbours &&
      (settings.partition != Partition::tiles ||
       settings.localization.widest() == Localization::unlimited))
    throw filter.error("batch", "neighbours needs a horizontal half-width, and partition: tiles");
}

void refuse_partial_views(const Section& filter, const SerialSettings& settings) {
  const bool is_regional =
      settings.implementation == Implementation::high_latency && settings.localization.is_active();
  if (settings.has_parameters && (is_regional || settings.batch == SerialSettings::to_neighbours))
    throw filter.error(
        is_regional ? "implementation" : "batch",
        "it gives a rank only the observations near it, but parameters need them all");
}

void refuse_recomputing(const Section& filter, const SerialSettings& settings,
                        std::span<const ObservationType> types) {
  const char* key = nullptr;
  if (settings.implementation == Implementation::sequential) key = "implementation";
  if (settings.subsets > 1) key = "subsets";
  if (settings.local_operators) key = "local_operators";
  if (settings.distributions.probit &&
      (settings.implementation == Implementation::sequential || settings.local_operators))
    throw filter.error(settings.local_operators ? "local_operators" : "implementation",
                       "it applies forward operators to the state, which probit regression has "
                       "transformed; subsets would work");
  for (const ObservationType& type : types) {
    if (type.is_decorrelated() &&
        (type.shape.is_bounded() || type.shape.kind > Shape::Kind::rank_histogram))
      throw filter.error(
          "method",
          fmt::format(
              "'{}' has bounds, which its values would not keep once their errors are decorrelated",
              type.name));
    if (key == nullptr || type.use != Use::assimilate) continue;
    if (type.is_decorrelated())
      throw filter.error(key, fmt::format("it applies forward operators to the updated state, but "
                                          "the observations of '{}' are decorrelated first",
                                          type.name));
    if (type.is_precomputed)
      throw filter.error(key, fmt::format("it applies forward operators to the updated state, but "
                                          "the priors of '{}' are precomputed",
                                          type.name));
    if (!type.is_in_window()) continue;
    throw filter.error(key, fmt::format("it applies forward operators to the updated state, but "
                                        "that of '{}' is evaluated during the forecast",
                                        type.name));
  }
}

}  // namespace

MethodKind serial_method(const RuleKind& rule) {
  Keys keys{{"implementation", "low_latency",
             "How the ranks share the work: `low_latency`, `high_latency` or `sequential`."},
            {"batch", "auto",
             "The number of observations in each message. Anderson and Collins (2007) send 1. With "
             "`neighbours`, each update goes only to the ranks that it reaches. `auto` chooses "
             "that where they are few."},
            {"regression", "linear",
             "`probit` regresses, and inflates, the members' probits in the `distributions` "
             "(Anderson 2023)."},
            {"subsets", "1",
             "The number of parts into which a cycle's observations are split. The forward "
             "operators are applied again for each part."},
            {"partition", "tiles",
             "How the state is shared out: `tiles`, `round_robin`, `block` or `random`."},
            {"local_operators", "false",
             "With `high_latency`, whether a rank takes last those observations that read only its "
             "own variables, and applies their operators to the updated state."}};
  keys.insert(keys.end(), rule.keys.begin(), rule.keys.end());

  const auto make = [make_rule = rule.make](const Section& top, const Experiment& experiment) {
    const Section filter = top.section("filter");
    SerialSettings settings{
        .rule = filter.blame("method", [&] { return make_rule(filter, experiment.seed); }),
        .localization = experiment.localization,
        .seed = experiment.seed,
        .simd = experiment.simd,
        .distributions = experiment.distributions,
        .has_parameters = experiment.parameters.has_value()};
    if (!settings.rule) throw filter.error("method", "its factory made no rule");
    read_implementation(filter, settings);
    refuse_partial_views(filter, settings);
    refuse_recomputing(filter, settings, experiment.observations.types);
    // A column operator takes all its observations together, so each is made a subset of its own.
    if (settings.implementation == Implementation::sequential &&
        std::ranges::any_of(experiment.observations.types,
                            [](const ObservationType& type) { return type.column != nullptr; })) {
      settings.implementation = Implementation::low_latency;
      settings.subsets = std::numeric_limits<std::size_t>::max();
    }
    Method method = ensemble_method([settings](const StateSpace& space, Communicator& comm) {
      return std::make_unique<SerialFilter>(settings, space, comm);
    });
    method.serial = settings;
    if (settings.implementation != Implementation::high_latency) return method;
    // A rank has two more copies of the priors that reach its region.
    method.bytes = [members = static_cast<double>(experiment.ensemble.members),
                    model = experiment.model, localization = experiment.localization](
                       double observations, std::size_t ranks) {
      return 2 * observations * share_reaching_a_region(model->space(), localization, ranks) *
             members * sizeof(double);
    };
    return method;
  };
  return {rule.name, rule.help, under("filter.", keys), {.regresses = true}, make};
}

}  // namespace volley
