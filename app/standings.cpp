#include "app/standings.hpp"

#include <fmt/core.h>

namespace volley {

Standings::Standings(const std::vector<Variation>& variations, const StateSpace& space,
                     bool has_regions)
    : has_regions_(has_regions) {
  Names skill;
  for (const Variation& variation : variations) skill.push_back(variation.key);
  const Names cost{"seconds",  "forecast", "operators", "transpose",
                   "analysis", "messages", "MB sent"};
  cost_.add(concatenate(skill, cost));
  for (const std::string& name : space.names()) {
    skill.insert(skill.end(), {name + " RMSE", name + " spread"});
  }
  skill.emplace_back("difference");
  if (has_regions) skill.emplace_back("boundary jump");
  skill.emplace_back("digest");
  skill_.add(skill);
  all_.add(concatenate(concatenate(skill, cost), {"emulated"}));
}

void Standings::add(const Names& values, const Summary& summary, double difference,
                    double boundary_jump) {
  const bool failed = !summary.failure.empty();
  Names skill = values;
  for (const auto& scores : summary.skill.scores) {
    skill.push_back(figure(failed ? missing : scores.value.analysis_rmse()));
    skill.push_back(figure(failed ? missing : scores.value.analysis_spread()));
  }
  skill.push_back(figure(difference, 2));
  if (has_regions_) skill.push_back(figure(boundary_jump, 3));
  skill.push_back(failed ? "failed" : summary.digest);
  skill_.add(skill);

  const Cost all = overall(summary.costs);
  Names cost{fmt::format("{:.3f}", all.total_seconds())};
  for (const Phase phase : {Phase::forecast, Phase::operators, Phase::transpose, Phase::analysis}) {
    cost.push_back(fmt::format("{:.3f}", all.of(phase)));
  }
  cost.insert(cost.end(), {fmt::format("{:.0f}", all.messages), figure(all.bytes / 1e6, 3)});
  all_.add(concatenate(concatenate(skill, cost), {summary.emulated ? "true" : "false"}));
  if (summary.emulated) cost.front().insert(0, "*");
  cost_.add(concatenate(values, cost));
  any_emulated_ = any_emulated_ || summary.emulated;
}

std::string Standings::text() const {
  std::string notes =
      "RMSE and spread are the analysis's. The difference is the largest from the first setting's\n"
      "final state.\n";
  if (has_regions_) {
    notes +=
        "The boundary jump is the step in the increment between neighbours in different\n"
        "high_latency regions, over the step within a region. Compare it between rows.\n";
  }
  if (any_emulated_) notes += "* Timed on an emulated network.\n";
  return fmt::format("\n{}\n{}\n{}", skill_.aligned(), cost_.aligned(), notes);
}

}  // namespace volley
