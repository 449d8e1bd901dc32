#include "app/cli/provenance.hpp"
#include "app/studies/tables/tables.hpp"

namespace volley {
namespace {

Cells cells_of_run(const KeptRun& run, const std::vector<StudyMeasure>& measures) {
  const StoredSummary& summary = run.summary;
  Cells cells{{"seed", std::to_string(run.seed)}, {"digest", summary.digest}};
  for (std::size_t m = 0; m < measures.size(); ++m) {
    const double score = run.measured[m];
    cells.push_back({measures[m].heading(), std::isnan(score) ? "" : fmt::format("{}", score)});
  }
  const char* const ending = summary.diverged ? "diverged" : "complete";
  return cells + Cells{{"status", run.has_failed() ? "failed" : ending},
                       {"ranks", std::to_string(summary.costs.size())},
                       {"machine", machine_of(summary.provenance)},
                       {"commit", summary.provenance.commit},
                       {"seconds", figure(overall(summary.costs).total_seconds())}};
}

}  // namespace

std::string list_of_runs(const StudyTable& table, const std::string& store) {
  std::vector<Cells> lines;
  for (const StudyTable::Row& row : table.rows()) {
    Cells label = Cells{{"arm", ""}} + table.label(row);
    std::erase_if(label, [](const auto& cell) { return cell.name == "seed"; });
    for (const KeptRun& run : row.runs) {
      lines.push_back(label + cells_of_run(run, table.plan().measures));
      if (table.plan().command == "bench")
        lines.back().push_back({"scaling", row.setting.launched("scaling")});
      lines.back().push_back({"folder", store + "/" + run.folder.filename().string()});
    }
  }
  return TextTable::of(lines).csv();
}

}  // namespace volley
