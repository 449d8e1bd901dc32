#include "app/studies/tables/tables.hpp"

namespace volley {
namespace {

using StudyRow = StudyTable::Row;

/// Whether two runs with one number had different truths.
bool truths_differ(const StudyTable& table) {
  std::map<std::uint64_t, std::string> first;
  for (const StudyRow& row : table.rows()) {
    for (const KeptRun& run : row.runs) {
      if (!run.has_failed() &&
          first.try_emplace(run.number, run.notes.truth).first->second != run.notes.truth)
        return true;
    }
  }
  return false;
}

/// The lines of the arms' table: for a spreadsheet, and for the terminal with a column for each
/// region.
struct ArmPairs {
  std::vector<Cells> lines;
  std::vector<Cells> shown;

  void add(const StudyTable& table, const StudyRow& row, const StudyRow& against) {
    std::map<std::string, std::size_t> shown_at;
    for (std::size_t m = 0; m < table.plan().measures.size(); ++m) {
      const StudyMeasure& measure = table.plan().measures[m];
      const Estimate change = row.change_from(against, m);
      if (!measure.is_averaged || measure.name.ends_with("spread") ||
          measure.name.ends_with("expected RMS") || std::isnan(change.mean))
        continue;
      const double percent = change.mean == 0 ? 0 : 100 * change.mean / against.mean_beside(row, m);
      const std::string verdict = verdict_on(row, against, change);
      const std::string region = measure.region.empty() ? "whole domain" : measure.region;
      const Cells pair{
          {"arm", row.setting.arm}, {"against", against.setting.arm}, {"error", measure.name}};
      lines.push_back(pair + Cells{{"region", region},
                                   {"units", measure.units},
                                   {"mean", figure(row.mean_beside(against, m), 6)},
                                   {"against mean", figure(against.mean_beside(row, m), 6)},
                                   {"change", figure(change.mean, 6)},
                                   {"margin", figure(change.margin)},
                                   {"change %", figure(percent, 5)},
                                   {"verdict", verdict},
                                   {"setting", table.name(row)},
                                   {"against setting", table.name(against)},
                                   {"machine", table.is_by_machine() ? row.machine : ""}});
      if (!measure.is_an_error) continue;
      if (shown_at.try_emplace(measure.name, shown.size()).second) shown.push_back(pair);
      const bool is_clear = verdict == "better" || verdict == "worse";
      shown[shown_at[measure.name]].push_back(
          {region,
           fmt::format("{} ({:+.0f}%){}", with_margin(change, 3), percent, is_clear ? "*" : " ")});
    }
  }
};

/// The best row of each arm that has one. Their names are added to the text.
std::vector<const StudyRow*> best_of_each_arm(const StudyTable& table,
                                              std::span<const StudyRow> rows, Tables& tables) {
  std::vector<const StudyRow*> best;
  for (const StudyRow& row : rows) {
    if (row.is_best) {
      best.push_back(&row);
      tables.text += "Best of " + table.name(row) + doubt_about(row, rows) + "\n";
    }
    const bool ends_its_arm = &row == &rows.back() || (&row + 1)->setting.arm != row.setting.arm;
    if (ends_its_arm && (best.empty() || best.back()->setting.arm != row.setting.arm))
      tables.text += "No setting of " + row.setting.arm + " was sound in all its runs.\n";
  }
  return best;
}

}  // namespace

std::string doubt_about(const StudyRow& best, std::span<const StudyRow> rows) {
  if (!best.is_sound()) return " (not all its runs were sound)";
  for (const auto& [key, value] : best.setting.values) {
    const std::optional<Quantity> own = parse_quantity(value);
    std::set<double> tried;
    for (const StudyRow& row : rows) {
      const std::optional<Quantity> other = parse_quantity(row.setting.value_of(key));
      if (own && other && other->unit == own->unit && row.setting.arm == best.setting.arm)
        tried.insert(other->value);
    }
    if (own && tried.size() > 1 && (own->value == *tried.begin() || own->value == *tried.rbegin()))
      return " (at an end of the values of " + key + ")";
  }
  return "";
}

std::string verdict_on(const StudyRow& row, const StudyRow& against, const Estimate& change) {
  if (row.failed() + row.diverged() + against.failed() + against.diverged() > 0)
    return "a run diverged";
  if (std::isnan(change.margin)) return "";
  if (std::abs(change.mean) <= change.margin) return "not clear";
  return change.mean < 0 ? "better" : "worse";
}

void add_pairs(const StudyTable& table, const std::string& name, Tables& tables) {
  if (truths_differ(table))
    tables.warnings.emplace_back(
        "the settings have different truths, not the first setting's alone, so the best may only "
        "have the easiest; truth.model, truth.seed, model_error.applies_to and ensemble.draw say "
        "what the truth shares");
  if (!table.has_arms()) return;
  std::vector<Cells> lines;
  for (const std::span<const StudyRow> rows : table.groups()) {
    const std::vector<const StudyRow*> best = best_of_each_arm(table, rows, tables);
    ArmPairs pairs;
    for (std::size_t against = 0; against < best.size(); ++against) {
      for (std::size_t arm = against + 1; arm < best.size(); ++arm)
        pairs.add(table, *best[arm], *best[against]);
    }
    if (pairs.lines.empty()) continue;
    tables.text += fmt::format(
        "\n{}\nEach is the change from one arm's best to another's with the same seed. {}\n",
        TextTable::of(pairs.shown).aligned(),
        best.front()->runs.size() > 1
            ? "A * marks a 95% confidence interval that excludes zero."
            : "It may be chance; --repeats gives its confidence interval.");
    std::ranges::move(pairs.lines, std::back_inserter(lines));
  }
  if (!lines.empty()) tables.files.push_back({name, TextTable::of(lines).csv()});
}

}  // namespace volley
