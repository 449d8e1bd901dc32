#include "app/studies/kept/score_series.hpp"
#include "app/studies/tables/tables.hpp"

namespace volley {
namespace {

using ComparedRow = StudyTable::Row;

/// A run's errors by variable, by "time" or "lead", and by seconds.
using Curves = std::map<std::tuple<std::string, std::size_t, double>, double>;

Curves curves_of(const KeptRun& run, const Names& variables) {
  Curves curves;
  if (run.has_failed()) return curves;
  const ScoreSeries series = ScoreSeries::read(run.folder, variables);
  const StoredSummary summary = read_summary(run.folder / "summary.json");
  for (std::size_t v = 0; v < variables.size(); ++v) {
    for (std::size_t c = 0; c < series.seconds.size(); ++c)
      curves[{"time", v, series.seconds[c]}] = series.cycles[c][v].analysis_rmse();
    const std::string start = "forecasts/" + variables[v] + "/rmse/";
    for (auto score = summary.scores.lower_bound(start);
         score != summary.scores.end() && score->first.starts_with(start); ++score)
      curves[{"lead", v, parse_number(score->first.substr(start.size())).value_or(0)}] =
          score->second;
  }
  return curves;
}

/// At each point of the curves, each run's error and its change from the first row's.
using Points = std::map<Curves::key_type, std::array<std::vector<double>, 2>>;

void add_points(const std::string& setting, const Names& variables, const Points& points,
                TextTable& series) {
  for (const char* along : {"time", "lead"}) {
    for (const auto& [point, samples] : points) {
      const double mean = estimate_from(samples[0]).mean;
      if (std::get<0>(point) != along || std::isnan(mean)) continue;
      const Estimate change = estimate_from(samples[1]);
      series.add({setting, variables[std::get<1>(point)], along,
                  fmt::format("{:.0f}", std::get<2>(point)), figure(mean, 6),
                  figure(change.mean, 6), figure(change.margin)});
    }
  }
}

/// The errors of each row against the time and the lead, and their changes from the first row's.
void add_series(const StudyTable& table, std::span<const ComparedRow> rows, TextTable& series) {
  std::map<std::uint64_t, Curves> first;
  for (const ComparedRow& row : rows) {
    Points points;
    Names variables;
    for (const KeptRun& run : row.runs) {
      if (!run.has_failed()) variables = run.summary.variables;
      const Curves curves = curves_of(run, variables);
      const Curves& pair = &row == rows.data() ? first[run.number] = curves : first[run.number];
      for (const auto& [point, error] : curves) {
        points[point][0].push_back(error);
        if (pair.contains(point)) points[point][1].push_back(error - pair.at(point));
      }
    }
    add_points(table.name(row), variables, points, series);
  }
}

/// The means of the measures, and for a spreadsheet the changes in the errors too.
Cells score_cells(const StudyTable& table, const ComparedRow& row, const ComparedRow& first,
                  bool is_for_a_file) {
  Cells cells;
  for (std::size_t m = 0; m < table.plan().measures.size(); ++m) {
    const StudyMeasure& measure = table.plan().measures[m];
    const std::string heading = measure.heading();
    if (!measure.is_averaged ||
        (!is_for_a_file && (heading.ends_with(" CRPS") || !measure.region.empty())))
      continue;
    cells.push_back({heading, figure(row.mean(m).mean)});
    if (!is_for_a_file || !measure.is_an_error) continue;
    const Estimate change = row.change_from(first, m);
    cells.push_back({heading + " change", figure(change.mean)});
    cells.push_back({heading + " change margin", figure(change.margin)});
  }
  if (!is_for_a_file) return cells;
  return cells + Cells{{"repeats", std::to_string(row.runs.size())},
                       {"diverged", std::to_string(row.failed() + row.diverged())},
                       {"best", row.is_best ? "1" : "0"}};
}

/// What is given of a row's first run alone.
Cells skill_cells(const KeptRun& run, const ComparedRow& first) {
  Cells cells;
  const auto add = [&](const std::string& name, double value, int digits) {
    cells.push_back({name, figure(run.has_failed() ? missing : value, digits)});
  };
  const StoredSummary summary = read_summary(run.folder / "summary.json");
  for (const std::string& name : summary.variables) {
    // The measures are then the observations'.
    if (run.has_failed() || !std::isnan(summary.score("scores/" + name + "/analysis_rmse")))
      continue;
    add(name + " RMSE", missing, 4);
    add(name + " spread", summary.score("scores/" + name + "/analysis_spread"), 4);
  }
  for (const auto& [name, value] : summary.statistics) {
    if (!name.starts_with("initial_") && !name.starts_with("final_") &&
        name.find("_smoothed_") == std::string::npos)
      add(name, value, 3);
  }
  const bool is_from_the_first = !first.runs.empty() && run.notes.reference == first.runs[0].name();
  add("difference", is_from_the_first ? run.notes.figure("difference") : missing, 2);
  if (run.notes.figures.contains("boundary jump"))
    add("boundary jump", run.notes.figure("boundary jump"), 3);
  return cells + Cells{{"digest", run.has_failed() ? "failed" : summary.digest}};
}

Cells cost_cells(const StoredSummary& summary, const char* mark) {
  const Cost all = overall(summary.costs);
  Cells cells{{"seconds", fmt::format("{}{:.3f}", mark, all.total_seconds())}};
  for (const Phase phase : {Phase::forecast, Phase::operators, Phase::transpose, Phase::analysis})
    cells.push_back(
        {phase_names[static_cast<std::size_t>(phase)], fmt::format("{:.3f}", all.of(phase))});
  if (all.analysis.products > 0)
    cells.push_back({"products", fmt::format("{:.3f}", all.analysis.products)});
  return cells + Cells{{"messages", fmt::format("{:.0f}", all.messages)},
                       {"MB sent", figure(all.bytes / 1e6, 3)}};
}

std::string changes_from_the_first(const StudyTable& table, std::span<const ComparedRow> rows) {
  const ComparedRow& first = rows.front();
  TextTable changes({"setting", "error", "change", "of the first", ""});
  std::string winner;
  bool has_changes = false;
  for (const ComparedRow& row : rows) {
    if (row.is_best) winner = fmt::format("Least {}: {}\n", table.plan().ranking, table.name(row));
    for (std::size_t m = 0; m < table.plan().measures.size() && &row != &first; ++m) {
      const StudyMeasure& measure = table.plan().measures[m];
      const Estimate change = row.change_from(first, m);
      if (!measure.is_an_error || !measure.is_averaged || std::isnan(change.mean)) continue;
      has_changes = true;
      changes.add({row.setting.name(), measure.heading(), with_margin(change, 3),
                   change.mean == 0
                       ? "0%"
                       : fmt::format("{:+.1f}%", 100 * change.mean / first.mean_beside(row, m)),
                   verdict_on(row, first, change)});
    }
  }
  return fmt::format(
      "{}\nChanges are from the first setting{}\n{}", has_changes ? changes.aligned() : "",
      first.runs.size() > 1
          ? fmt::format(" with the same seed: means of {}, with 95% confidence intervals.",
                        counted(first.runs.size(), "seed"))
          : ", and may be chance; --repeats gives their confidence intervals.",
      winner);
}

/// The tables of a comparison: two for the terminal, and one with all columns for a spreadsheet.
struct Comparison {
  std::vector<Cells> skill;
  std::vector<Cells> costs;
  std::vector<Cells> lines;
  std::set<std::string> notes;
  std::set<std::string> machines;
  Names warnings;

  void add(const StudyTable& table, const ComparedRow& row, const ComparedRow& first) {
    const KeptRun& run = row.runs.front();
    const StoredSummary& summary = run.summary;
    const Cells where{{"machine", row.machine}};
    const Cells label = (table.is_by_machine() ? where : Cells()) + table.label(row);
    const Cells own = skill_cells(run, first);
    skill.push_back(label + score_cells(table, row, first, false) + own);
    costs.push_back(label + cost_cells(summary, summary.emulated ? "*" : ""));
    lines.push_back(label + score_cells(table, row, first, true) + own + cost_cells(summary, "") +
                    Cells{{"emulated", summary.emulated ? "true" : "false"},
                          {"simulated", summary.simulated ? "true" : "false"},
                          {"ranks", std::to_string(summary.costs.size())}} +
                    where);
    machines.insert(row.machine);
    if (summary.emulated) notes.insert("* Timed on an emulated network.\n");
    if (run.notes.figures.contains("boundary jump"))
      notes.insert(
          "The boundary jump is the step in the increment between neighbours in different\n"
          "high_latency regions, over the step within a region. Compare it between rows.\n");
    if (summary.simulated)
      notes.insert(table.is_by_machine() ? "The times of simulated machines are simulated.\n"
                                         : "All times are simulated.\n");
    const KeptRun* const pair = first.run_numbered(run.number);
    if (pair != nullptr && !run.has_failed() && row.setting.arm == first.setting.arm &&
        pair->notes.observations != run.notes.observations)
      warnings.push_back(table.name(row) + ": its observations are not the first setting's");
  }
};

}  // namespace

Tables comparison_tables(const StudyTable& table) {
  Comparison comparison;
  TextTable series({"setting", "variable", "along", "seconds", "RMSE", "change", "change margin"});
  std::string changes;
  for (const std::span<const ComparedRow> rows : table.groups()) {
    for (const ComparedRow& row : rows) {
      if (!row.runs.empty()) comparison.add(table, row, rows.front());
    }
    add_series(table, rows, series);
    if (!table.has_arms()) changes += changes_from_the_first(table, rows);
  }
  if (comparison.machines.size() > 1 && !table.is_by_machine())
    comparison.warnings.emplace_back(
        "the runs were not all on one machine and number of ranks, so their times may not compare");
  Tables tables{
      .text = fmt::format(
          "\n{}\n{}\nRMSE and spread are the analysis's, and means over the seeds. The rest is of "
          "the first seed.\nThe difference is the largest from the first setting's final "
          "state.\n{}\n{}",
          TextTable::of(comparison.skill).aligned(), TextTable::of(comparison.costs).aligned(),
          join({comparison.notes.begin(), comparison.notes.end()}, ""), changes),
      .files = {{"comparison.csv", TextTable::of(comparison.lines).csv()},
                {"comparison-series.csv", series.csv()}},
      .warnings = comparison.warnings,
      .status = table.failed_runs() > 0 ? 1 : 0};
  add_pairs(table, "comparison-arms.csv", tables);
  return tables;
}

}  // namespace volley
