#include "app/cli/provenance.hpp"
#include "app/studies/kept/differences.hpp"
#include "app/studies/tables/tables.hpp"

namespace volley {
namespace {

/// A run that should have the bits of another.
struct Trial {
  const StudyTable::Row* row;
  const KeptRun* run;
  const KeptRun* first;  ///< The first of its group that reached its end.
  bool is_same;

  [[nodiscard]] std::string name(bool with_machine) const {
    Names parts{counted(ranks_of(run->setting), "rank"), run->setting.name(),
                run->setting.launched("simd"),
                with_machine ? machine_of(run->summary.provenance) : ""};
    std::erase(parts, "");
    return join(parts);
  }
  [[nodiscard]] const char* verdict() const {
    if (run->has_failed()) return "FAILED";
    if (run == first) return "";
    return is_same ? "same" : "DIFFERS";
  }
};

std::vector<Trial> trials_in(const StudyTable& table) {
  std::map<std::string, const KeptRun*> firsts;
  std::vector<Trial> trials;
  for (const StudyTable::Row& row : table.rows()) {
    for (const KeptRun& run : row.runs) {
      const KeptRun*& first = firsts[run.setting.launched("group")];
      if (first == nullptr && !run.has_failed()) first = &run;
      trials.push_back({&row, &run, first,
                        !run.has_failed() && run.fingerprint == first->fingerprint &&
                            first_differing_checksum(first->folder, run.folder).empty()});
    }
  }
  return trials;
}

bool differs(const Trial& trial) { return !trial.is_same && !trial.run->has_failed(); }

std::string conclusion_of(const std::vector<Trial>& trials, const StudyTable& table) {
  const auto odd = std::ranges::find_if(trials, differs);
  const auto groups = static_cast<std::size_t>(
      std::ranges::count_if(trials, [](const Trial& trial) { return trial.run == trial.first; }));
  if (odd != trials.end()) {
    const Names place = first_differing_checksum(odd->first->folder, odd->run->folder);
    return fmt::format(
        "{} of {} runs differ from the first{}. With {}:\n  {}\n",
        std::ranges::count_if(trials, differs), trials.size(),
        groups > 1 ? " of their setting" : "", odd->name(table.is_by_machine()),
        place.empty()
            ? "The checksums agree as far as both go, but the lengths or the scores do not."
            : fmt::format("First difference: cycle {}, stage {}, variable {}", place[0], place[1],
                          place[2]));
  }
  if (table.failed_runs() + table.missing_runs() > 0)
    return fmt::format("{} failed or not made, so the bits are not verified.\n",
                       counted(table.failed_runs() + table.missing_runs(), "run"));
  return fmt::format(
      "All {} runs have the same bits{}, at every stage of every cycle.\n", trials.size(),
      groups > 1 ? fmt::format(" within each of the file's {} settings", groups) : "");
}

}  // namespace

std::optional<std::pair<const KeptRun*, const KeptRun*>> first_mismatch(const StudyTable& table) {
  for (const Trial& trial : trials_in(table)) {
    if (differs(trial)) return std::pair(trial.run, trial.first);
  }
  return std::nullopt;
}

Tables verification_tables(const StudyTable& table) {
  const std::vector<Trial> trials = trials_in(table);
  std::size_t width = 0;
  for (const Trial& trial : trials)
    width = std::max(width, trial.name(table.is_by_machine()).size());
  const bool is_simulated =
      std::ranges::all_of(trials, [](const Trial& trial) { return trial.run->summary.simulated; });
  std::string text = fmt::format("\n{}{:<{}}  digest\n",
                                 is_simulated ? "The ranks are simulated.\n\n" : "", "run", width);
  std::vector<Cells> lines;
  for (const Trial& trial : trials) {
    const StoredSummary& summary = trial.run->summary;
    text += std::string(trim(fmt::format("{:<{}}  {:16}  {}", trial.name(table.is_by_machine()),
                                         width, summary.digest, trial.verdict()))) +
            "\n";
    lines.push_back(table.label(*trial.row) + Cells{{"ranks", trial.run->setting.launched("ranks")},
                                                    {"simd", summary.provenance.simd},
                                                    {"machine", machine_of(summary.provenance)},
                                                    {"digest", summary.digest},
                                                    {"same", trial.is_same ? "1" : "0"}});
  }
  return {.text = text + "\n" + conclusion_of(trials, table),
          .files = {{"verification.csv", TextTable::of(lines).csv()}},
          .status = std::ranges::all_of(trials, &Trial::is_same) ? 0 : 1};
}

}  // namespace volley
