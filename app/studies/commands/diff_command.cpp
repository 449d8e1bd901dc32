#include "app/cli/command.hpp"
#include "app/cli/console.hpp"
#include "app/cli/provenance.hpp"
#include "app/config/yaml/yaml_tree.hpp"
#include "app/studies/kept/differences.hpp"
#include "app/studies/kept/score_series.hpp"
#include "app/studies/kept/study_folder.hpp"
#include "core/elementary.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// Prints the first few lines under a heading, if there are any.
void print_list(const std::string& heading, const Names& lines, std::size_t most = 12) {
  if (lines.empty()) return;
  print("\n" + heading + "\n");
  for (std::size_t i = 0; i < std::min(lines.size(), most); ++i) print("  " + lines[i] + "\n");
  if (lines.size() > most) print(fmt::format("  and {} more\n", lines.size() - most));
}

/// The settings of a run, and what made it.
std::map<std::string, std::string> circumstances_of(const fs::path& folder,
                                                    const StoredSummary& summary) {
  std::map<std::string, std::string> all;
  if (exists(folder / "experiment.yaml"))
    all = values_of(read_yaml_file(folder / "experiment.yaml"));
  const Provenance& made = summary.provenance;
  for (const auto& [path, relative, digest] : made.inputs) {
    for (auto& [key, value] : all) {
      if (value == path) value = fs::path(path).filename().string() + " " + digest;
    }
  }
  all.insert({{"the version", summary.version},
              {"the number of ranks", std::to_string(summary.costs.size())}});
  if (!made.commit.empty())
    all.insert({{"the commit", made.commit},
                {"the compiler", made.compiler},
                {"the MPI library", made.mpi},
                {"the machine", machine_of(made)},
                {"the vector target", made.simd}});
  return all;
}

/// A difference against the number of its cycle or record, from 1.
using Growth = std::map<std::size_t, double>;

/// At ever longer steps from where it starts, and with the time in which it doubles.
std::string describe_growth(const Growth& growth, const char* step) {
  const auto start = std::ranges::find_if(growth, [](const auto& one) { return one.second > 0; });
  if (start == growth.end()) return "";
  double largest = 0;
  for (const auto& [number, size] : growth) largest = std::fmax(largest, size);
  Names points;
  for (std::size_t next = start->first; const auto& [number, size] : growth) {
    if (number < next && number != growth.rbegin()->first) continue;
    points.push_back(fmt::format("{:.2g} at {} {}", size, step, number));
    next = start->first + 4 * (number - start->first) + 1;
  }
  const auto grown =
      std::ranges::find_if(growth, [&](const auto& one) { return one.second > largest / 10; });
  if (grown == growth.end() || grown->second < 100 * start->second) return join(points);
  return fmt::format("{}; it doubles in about {:.2g} {}s", join(points),
                     static_cast<double>(grown->first - start->first) * std::numbers::ln2 /
                         math::log(grown->second / start->second),
                     step);
}

class RunDifference {
 public:
  RunDifference(const fs::path& one, const fs::path& other)
      : folders_{one, other},
        summaries_{read_summary(one / "summary.json"), read_summary(other / "summary.json")},
        in_summary_(differences_between(summaries_[0], summaries_[1])) {
    for (const char* name : {"posterior.nc", "truth.nc", "nature.nc", "observations.nc"})
      compare_files(name, false);
    for (const char* name : {"members.nc", "diagnostics.nc"}) compare_files(name, true);
    std::set<fs::path> restart_files;
    for (const fs::path& folder : folders_) {
      std::error_code ignored;
      for (const fs::path& file : fs::directory_iterator(folder / "restart", ignored))
        restart_files.insert("restart" / file.filename());
    }
    for (const fs::path& name : restart_files) compare_files(name, false);
    compare_scores();
  }

  [[nodiscard]] bool differs() const {
    return !in_summary_.empty() || !in_files_.empty() || !first_.empty();
  }

  void print_all() const {
    print_list("What they were made with:",
               changes_between(circumstances_of(folders_[0], summaries_[0]),
                               circumstances_of(folders_[1], summaries_[1])));
    print_list("Their summaries, with the second's value against the first's:", in_summary_);
    print_list("Where it starts:", first_);
    print_list("Their files:", in_files_, 24);
    print_list("How it grows:", growth_);
    print_list("Not compared, since only one has it:", in_one_only_);
  }

 private:
  void compare_files(const std::string& name, bool by_time) {
    const std::array paths{folders_[0] / name, folders_[1] / name};
    if (exists(paths[0]) != exists(paths[1])) in_one_only_.push_back(name);
    if (!exists(paths[0]) || !exists(paths[1])) return;
    const std::array files{NetcdfFile::open(paths[0]), NetcdfFile::open(paths[1])};
    for (const std::string& variable : files[1].variables()) {
      if (!files[0].has_variable(variable)) in_one_only_.push_back(join({name, variable}, ": "));
    }
    Names lines;
    for (const std::string& variable : files[0].variables()) {
      const std::string subject = join({name, variable}, ": ");
      if (!files[1].has_variable(variable)) in_one_only_.push_back(subject);
      if (!files[1].has_variable(variable) || files[0].holds_text(variable)) continue;
      const VariableDifference found = difference_in(files[0], files[1], variable, by_time);
      if (!found.differs()) continue;
      lines.push_back(fmt::format("{}: {}{}", subject, found.size,
                                  found.extent.empty() ? "" : "; all lie within " + found.extent));
      if (by_time &&
          (contains(summaries_[0].variables, variable) || variable.ends_with("_analysis_mean")))
        add_growth("the RMS difference in " + subject, found.records);
    }
    // The others follow from the final states, so one line shows each.
    const std::size_t shown =
        std::min<std::size_t>(lines.size(), name == "posterior.nc" ? 1000 : 1);
    if (lines.size() > shown) lines[0] += "; and " + counted(lines.size() - 1, "other variable");
    in_files_.insert(in_files_.end(), lines.data(), lines.data() + shown);
  }

  void add_growth(const std::string& subject,
                  const std::vector<VariableDifference::Record>& records) {
    Growth growth;
    for (const auto& [number, rms] : records) growth[number + 1] = rms;
    if (const std::string text = describe_growth(growth, "record"); !text.empty())
      growth_.push_back(subject + ": " + text);
  }

  void compare_scores() {
    if (const Names place = first_differing_checksum(folders_[0], folders_[1]); !place.empty())
      first_.push_back(fmt::format("the checksums first differ in cycle {}, stage {}, variable {}",
                                   place[0], place[1], place[2]));
    const Names& variables = summaries_[0].variables;
    if (variables != summaries_[1].variables) return;
    const std::array series{ScoreSeries::read(folders_[0], variables).cycles,
                            ScoreSeries::read(folders_[1], variables).cycles};
    std::optional<std::size_t> first;
    for (std::size_t v = 0; v < variables.size(); ++v) {
      Growth growth;
      for (std::size_t c = 0; c < std::min(series[0].size(), series[1].size()); ++c) {
        double& gap = growth[c + 1];
        for (std::size_t s = 0; s < Scores::names.size(); ++s)
          gap = std::fmax(gap, std::abs(series[0][c][v].values[s] - series[1][c][v].values[s]));
        if (gap > 0) first = std::min(first.value_or(c), c);
      }
      if (const std::string text = describe_growth(growth, "cycle"); !text.empty())
        growth_.push_back(
            fmt::format("the largest difference in a score of {}: {}", variables[v], text));
    }
    if (first) first_.push_back(fmt::format("the scores first differ in cycle {}", *first + 1));
  }

  std::array<fs::path, 2> folders_;
  std::array<StoredSummary, 2> summaries_;
  Names in_summary_;
  Names in_files_;
  Names first_;
  Names growth_;
  Names in_one_only_;
};

/// Sets each run of a study beside its namesake, and shows the first pair that differs in full.
bool studies_differ(const std::array<RunStore, 2>& stores) {
  Names lone;
  std::map<std::string, KeptRun> theirs;
  for (KeptRun& run : stores[1].runs(stores[1].plan(), lone))
    theirs.emplace(run.name(), std::move(run));
  const auto words_for = [](const KeptRun& run) {
    return fmt::format("{}, seed {}: {}", run.setting.name(), run.seed, run.folder.string());
  };
  Names differing;
  std::optional<RunDifference> first;
  std::set<std::string> paired;
  for (const KeptRun& run : stores[0].runs(stores[0].plan(), lone)) {
    if (!theirs.contains(run.name())) {
      lone.push_back(words_for(run));
      continue;
    }
    paired.insert(run.name());
    const RunDifference difference(run.folder, theirs[run.name()].folder);
    if (difference.differs()) differing.push_back(words_for(run));
    if (difference.differs() && !first) first = difference;
  }
  for (const auto& [name, run] : theirs) {
    if (!paired.contains(name)) lone.push_back(words_for(run));
  }
  print(fmt::format("{}: both have {}, of which {} differ.\n", stores[0].path().filename().string(),
                    counted(paired.size(), "run"), differing.size()));
  print_list("Only one has:", lone);
  print_list("These differ, and the first is shown below:", differing);
  if (first) first->print_all();
  return !lone.empty() || !differing.empty();
}

int diff_results(const Arguments& arguments, Communicator& /*comm*/) {
  const std::array<fs::path, 2> folders{arguments.operand(0), arguments.operand(1)};
  const std::array kinds{studies_in(folders[0]), studies_in(folders[1])};
  std::optional<bool> differ;
  if (exists(folders[0] / "summary.json") && exists(folders[1] / "summary.json")) {
    const RunDifference difference(folders[0], folders[1]);
    difference.print_all();
    differ = difference.differs();
  }
  for (const StudyKind* kind : kinds[0]) {
    if (std::ranges::count(kinds[1], kind) == 0) continue;
    differ = studies_differ({store_in(folders[0], *kind), store_in(folders[1], *kind)}) ||
             differ.value_or(false);
  }
  if (!differ)
    throw bad_input("{} and {} do not both hold a run, or the runs of one kind of study",
                    folders[0].string(), folders[1].string());
  print(*differ ? "\nThe results differ.\n" : "\nThe results have the same bits.\n");
  return *differ ? 1 : 0;
}

}  // namespace

Command diff_command() {
  return {{"diff",
           {"DIR", "DIR"},
           "Say whether two results have the same bits, and if not, where and how they differ",
           {}},
          diff_results,
          false};
}

}  // namespace volley
