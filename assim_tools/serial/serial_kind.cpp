#include "assim_tools/analysis_kind.hpp"
#include "core/keys/document.hpp"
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

void refuse_partial_views(const Section& filter, const SerialSettings& settings,
                          bool has_parameters) {
  const bool is_regional =
      settings.implementation == Implementation::high_latency && settings.localization.is_active();
  if (settings.needs_all_updates &&
      (is_regional || settings.batch == SerialSettings::to_neighbours))
    throw filter.error(
        is_regional ? "implementation" : "batch",
        fmt::format("it gives a rank only the observations near its part of the state, but {} need "
                    "them all",
                    has_parameters ? "parameters"
                                   : "the priors that are precomputed or from the forecast"));
}

/// Why a rank cannot apply the operators one at a time to the state as it holds that. It is empty
/// if it can.
std::string obstacle_to_operators(const AnalysisSettings& analysis) {
  if (analysis.marginals.probit) return "probit regression has transformed that";
  for (const ObservationType& type : analysis.types) {
    if (type.is_decorrelated())
      return fmt::format("the observations of '{}' are decorrelated first", type.name);
    if (type.has_only_priors())
      return fmt::format("the priors of '{}' are {}", type.name,
                         type.is_precomputed ? "precomputed" : "evaluated during the forecast");
  }
  return "";
}

/// Where a rank cannot apply the operators itself, `sequential` makes each observation a subset.
void fit_to_operators(const Section& filter, const AnalysisSettings& analysis,
                      SerialSettings& settings) {
  const std::string obstacle = obstacle_to_operators(analysis);
  if (settings.local_operators && !obstacle.empty())
    throw filter.error("local_operators",
                       "it applies forward operators to the updated state, but " + obstacle);
  const auto needs_more = [](const ObservationType& type) {
    return type.column || !type.metadata.empty();
  };
  if (settings.implementation == Implementation::sequential &&
      (!obstacle.empty() || std::ranges::any_of(analysis.types, needs_more))) {
    settings.implementation = Implementation::low_latency;
    settings.subsets = std::numeric_limits<std::size_t>::max();
  }
}

AnalysisPlan plan_serial(const RuleKind& rule, const Section& filter,
                         const AnalysisSettings& analysis) {
  SerialSettings settings{
      .rule = filter.blame("method", [&] { return rule.make(filter, analysis.seed); }),
      .localization = analysis.localization,
      .seed = analysis.seed,
      .simd = analysis.simd,
      .precision = analysis.precision,
      .marginals = analysis.marginals};
  if (!settings.rule) throw filter.error("method", "its factory made no rule");
  for (const ObservationType& type : analysis.types) {
    if (type.is_decorrelated() &&
        (type.marginal.is_bounded() || type.marginal.kind > Marginal::Kind::rank_histogram))
      throw filter.error(
          "method",
          fmt::format(
              "'{}' has bounds, which its values would not keep once their errors are decorrelated",
              type.name));
  }
  read_implementation(filter, settings);
  fit_to_operators(filter, analysis, settings);
  settings.needs_all_updates =
      analysis.parameters ||
      ((settings.subsets > 1 || analysis.needs_posteriors) &&
       std::ranges::any_of(analysis.types, &ObservationType::has_only_priors));
  refuse_partial_views(filter, settings, analysis.parameters.has_value());
  return {.make =
              [settings, space = analysis.space](Communicator& comm) {
                return std::make_unique<SerialFilter>(settings, *space, comm);
              },
          .bytes = settings.implementation == Implementation::high_latency
                       ? bytes_for_a_region(analysis)
                       : nullptr,
          .adapts_inflation = analysis.localization.groups == 1,
          .observes_again = settings.subsets > 1,
          .serial = settings};
}

}  // namespace

MemoryEstimate bytes_for_a_region(const AnalysisSettings& analysis) {
  return [row = static_cast<double>(analysis.members * sizeof(double)), space = analysis.space,
          localization = analysis.localization](double observations, std::size_t ranks) {
    return 2 * row * observations * share_reaching_a_region(*space, localization, ranks);
  };
}

AnalysisKind serial_analysis(const RuleKind& rule) {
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

  return {rule.name,
          rule.help,
          keys,
          {.regresses = true, .has_single_precision = true},
          std::bind_front(plan_serial, rule)};
}

}  // namespace volley
