#include "app/studies/comparison.hpp"

namespace volley {

void Comparison::add(const Setting& setting, std::vector<PairedScores::Errors> errors,
                     const Summary& summary, double difference, double boundary_jump) {
  scores_.add(setting.name(), std::move(errors));
  const bool failed = !summary.failure.empty();
  Cells skill;
  const auto add_figure = [&](const std::string& name, double value, int digits) {
    skill.push_back({name, figure(failed ? missing : value, digits)});
  };
  for (const auto& [name, scores] : summary.skill.scores) {
    if (std::isnan(scores.analysis_rmse())) {  // The paired scores are then the observations'.
      add_figure(name + " RMSE", missing, 4);
      add_figure(name + " spread", scores.analysis_spread(), 4);
    }
  }
  for (const auto& [name, value] : summary.skill.statistics) {
    if (!name.starts_with("initial_") && !name.starts_with("final_") &&
        name.find("_smoothed_") == std::string::npos)
      add_figure(name, value, 3);
  }
  add_figure("difference", difference, 2);
  if (!std::isnan(boundary_jump)) add_figure("boundary jump", boundary_jump, 3);
  has_regions_ = has_regions_ || !std::isnan(boundary_jump);
  skill.push_back({"digest", failed ? "failed" : summary.digest});

  const Cost all = overall(summary.costs);
  Cells cost{{"seconds", fmt::format("{:.3f}", all.total_seconds())}};
  for (const Phase phase : {Phase::forecast, Phase::operators, Phase::transpose, Phase::analysis}) {
    cost.push_back(
        {phase_names[static_cast<std::size_t>(phase)], fmt::format("{:.3f}", all.of(phase))});
  }
  if (all.analysis.products > 0)
    cost.push_back({"products", fmt::format("{:.3f}", all.analysis.products)});
  cost.push_back({"messages", fmt::format("{:.0f}", all.messages)});
  cost.push_back({"MB sent", figure(all.bytes / 1e6, 3)});
  rows_.push_back({rows_.size(), setting.values, skill, cost, summary.emulated, summary.simulated});
}

TextTable Comparison::table(const std::function<Cells(const Row&)>& cells_of) const {
  Names columns;
  std::vector<std::map<std::string, std::string>> cells;
  for (const Row& row : rows_) {
    cells.emplace_back();
    for (const auto& [name, text] : cells_of(row)) {
      if (!contains(columns, name)) columns.push_back(name);
      cells.back()[name] = text;
    }
  }
  TextTable result(concatenate(keys_, columns));
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    Names line = rows_[r].setting;
    for (const std::string& name : columns)
      line.push_back(cells[r].try_emplace(name, "-").first->second);
    result.add(line);
  }
  return result;
}

std::string Comparison::text() const {
  std::string notes =
      "RMSE and spread are the analysis's, and means over the seeds. The rest is of the first "
      "seed.\n"
      "The difference is the largest from the first setting's final state.\n";
  if (has_regions_) {
    notes +=
        "The boundary jump is the step in the increment between neighbours in different\n"
        "high_latency regions, over the step within a region. Compare it between rows.\n";
  }
  if (std::ranges::any_of(rows_, &Row::emulated)) notes += "* Timed on an emulated network.\n";
  if (rows_.front().simulated) notes += "All times are simulated.\n";
  const auto marked_cost = [](const Row& row) {
    Cells cost = row.cost;
    if (row.emulated) cost.front().value.insert(0, "*");
    return cost;
  };
  const auto skill = [&](const Row& row) {
    Cells all = scores_.cells(row.number, false);
    all.insert(all.end(), row.skill.begin(), row.skill.end());
    return all;
  };
  return fmt::format("\n{}\n{}\n{}\n{}", table(skill).aligned(), table(marked_cost).aligned(),
                     notes, scores_.text());
}

std::string Comparison::csv() const {
  return table([&](const Row& row) {
           Cells all = scores_.cells(row.number, true);
           all.insert(all.end(), row.skill.begin(), row.skill.end());
           all.insert(all.end(), row.cost.begin(), row.cost.end());
           all.push_back({"emulated", row.emulated ? "true" : "false"});
           all.push_back({"simulated", row.simulated ? "true" : "false"});
           return all;
         })
      .csv();
}

}  // namespace volley
