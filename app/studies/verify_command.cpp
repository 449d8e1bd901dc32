#include <sstream>

#include "app/cli/command.hpp"
#include "app/cli/console.hpp"
#include "app/cli/launch_environment.hpp"
#include "app/cli/preparation.hpp"
#include "app/studies/launcher.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

/// One of the runs that should all give the same bits.
struct Trial {
  std::size_t ranks;
  Setting setting;
  std::string simd;  ///< Empty unless it is varied.
  bool is_regional;  ///< High latency with localization.
  bool is_cycled;

  [[nodiscard]] std::string name() const {
    Names parts{counted(ranks, "rank")};
    if (!setting.values.empty()) parts.push_back(setting.name());
    if (!simd.empty()) parts.push_back(simd);
    return join(parts);
  }

  [[nodiscard]] std::filesystem::path run(const Launcher& launcher, const std::string& folder,
                                          const Names& assignments) const {
    std::vector<Override> overrides = setting.overrides;
    for (const std::string& assignment : assignments) overrides.push_back({assignment});
    return launcher.run(ranks, overrides, folder, {"--simd", simd.empty() ? "auto" : simd});
  }
};

struct Fingerprint {
  StoredSummary summary;
  std::string checksums;

  [[nodiscard]] bool matches(const Fingerprint& other) const {
    return summary.digest == other.summary.digest && summary.skill == other.summary.skill &&
           checksums == other.checksums;
  }
};

std::vector<Trial> plan_trials(const Arguments& arguments) {
  std::vector<Variation> variations = variations_of(arguments);
  for (const std::string key : {"batch", "partition"}) {
    if (arguments.has(key))
      variations.push_back({"filter." + key, split_list(arguments.text(key))});
  }
  const Names widths = split_list(arguments.text("simd"));
  for (const std::string& width : widths) {
    if (arguments.has("simd")) simd_named(width);
  }
  std::vector<Trial> trials;
  for (const Setting& setting : settings_of(variations, arguments.overrides())) {
    const ExperimentFile file = read_experiment(arguments.source(), setting.overrides);
    arguments.host().warn_once(file.warnings);
    const std::optional<SerialSettings>& serial = file.experiment.method.serial;
    const bool is_regional = serial && serial->implementation == Implementation::high_latency &&
                             serial->localization.is_active();
    for (const std::string& width : widths) {
      for (const std::size_t ranks : arguments.counts("ranks", "1,2,3")) {
        trials.push_back(
            {ranks, setting, width, is_regional, file.experiment.model->can_advance()});
      }
    }
  }
  if (trials.size() < 2) throw bad_input("there is only one run to compare; add to --ranks");
  return trials;
}

/// The cycle, stage and variable of the first line of checksums that differs, if any does.
Names first_difference(const std::string& ours, const std::string& theirs) {
  std::istringstream a(ours);
  std::istringstream b(theirs);
  for (std::string first, second; std::getline(a, first) && std::getline(b, second);) {
    if (first != second) return split_list(first);
  }
  return {};
}

/// Compares two snapshots one member at a time, since an ensemble may not fit on this node.
std::string describe_difference(const std::filesystem::path& ours,
                                const std::filesystem::path& theirs, const std::string& variable) {
  if (!exists(theirs)) return "the other run has no such stage";
  const std::array files{NetcdfFile::open(ours), NetcdfFile::open(theirs)};
  if (!files[1].has_variable(variable) ||
      files[0].dimensions(variable) != files[1].dimensions(variable)) {
    return "its sizes differ";
  }
  std::size_t size = 1;
  for (const auto& dimension : spatial_dimensions(files[0], variable)) size *= dimension.size;
  std::array fields{std::vector<double>(size), std::vector<double>(size)};
  const std::size_t members = files[0].dimensions(variable)[1].size;
  std::size_t count = 0;
  double largest = -1;
  std::string where;
  for (std::size_t m = 0; m < members; ++m) {
    for (const std::size_t f : {0U, 1U}) read_field(files[f], variable, m, fields[f]);
    for (std::size_t i = 0; i < size; ++i) {
      if (fields[0][i] == fields[1][i] || (std::isnan(fields[0][i]) && std::isnan(fields[1][i])))
        continue;
      ++count;
      if (std::abs(fields[0][i] - fields[1][i]) <= largest) continue;
      largest = std::abs(fields[0][i] - fields[1][i]);
      where = fmt::format("point {} of member {}: {} against {}", i + 1, m + 1, fields[1][i],
                          fields[0][i]);
    }
  }
  if (count == 0)
    return "it did not differ when both were run again, so a run does not repeat itself";
  return fmt::format("{} of {} values, by at most {:.3g}, at {}", count, size * members, largest,
                     where);
}

/// Runs two trials again as far as their first difference, to measure it.
std::string investigate(const Launcher& launcher, const Trial& first, const Trial& odd,
                        const Names& place) {
  if (place.empty())
    return "  The checksums agree as far as both go, but the lengths or the scores do not.\n";
  Names assignments{fmt::format("output.snapshot={{cycle: {}, stage: {}}}", place[0], place[1])};
  if (first.is_cycled) assignments.push_back("cycles.count=" + place[0]);
  const std::filesystem::path ours = first.run(launcher, "ours", assignments) / "snapshot.nc";
  const std::filesystem::path theirs = odd.run(launcher, "theirs", assignments) / "snapshot.nc";
  std::string text =
      fmt::format("  First difference: cycle {}, stage {}, variable {}\n  Size: {}\n", place[0],
                  place[1], place[2], describe_difference(ours, theirs, place[2]));
  if (first.is_regional || odd.is_regional) {
    text +=
        "  This is expected of high_latency with localization. A rank assimilates only the\n"
        "  observations that reach its region, so the priors of those near its edge miss the\n"
        "  updates from beyond it, and the regions depend on the number of ranks (Anderson and\n"
        "  Collins 2007, section 4c). low_latency gives the same bits on any number.\n";
  }
  return text;
}

int verify(const Arguments& arguments, Communicator& comm) {
  require_no_launcher("verify", comm);
  const std::vector<Trial> trials = plan_trials(arguments);
  OutputFolder folder({.path = "", .name = "verify", .command = "verify"});
  const Launcher launcher(arguments, folder.scratch("scratch"));

  std::size_t width = 0;
  for (const Trial& trial : trials) width = std::max(width, trial.name().size());
  if (launcher.is_simulated()) print("The ranks are simulated.\n\n");
  print(fmt::format("{:<{}}  digest\n", "run", width));
  Fingerprint first;
  std::vector<std::pair<const Trial*, Names>> mismatches;
  for (const Trial& trial : trials) {
    const std::filesystem::path out = trial.run(launcher, "run", {"output.checksums=true"});
    const Fingerprint found{read_summary(out / "summary.json"),
                            read_text_file(out / "checksums.csv")};
    const bool is_first = &trial == trials.data();
    if (is_first) first = found;
    const bool same = found.matches(first);
    if (!same) mismatches.emplace_back(&trial, first_difference(first.checksums, found.checksums));
    const char* verdict = same ? "  same" : "  DIFFERS";
    print(fmt::format("{:<{}}  {}{}\n", trial.name(), width, found.summary.digest,
                      is_first ? "" : verdict));
  }
  if (mismatches.empty()) {
    print(fmt::format("\nAll {} runs have the same bits, at every stage of every cycle.\n",
                      trials.size()));
    return 0;
  }
  const auto& [odd, place] = mismatches.front();
  print(fmt::format("\n{} of {} runs differ from the first. With {}:\n", mismatches.size(),
                    trials.size(), odd->name()));
  print(investigate(launcher, trials.front(), *odd, place));
  return 1;
}

}  // namespace

Command verify_command() {
  return {{"verify",
           {"FILE"},
           "Run an experiment on several numbers of ranks, and compare the bits",
           {{"ranks", "LIST", "the numbers of ranks; the default is 1,2,3"},
            {"batch", "LIST", "also across these values of filter.batch"},
            {"partition", "LIST", "also across these values of filter.partition"},
            {"simd", "LIST", "also across these of scalar, avx2 and avx512"},
            vary_option,
            set_option,
            launcher_option}},
          verify,
          is_one_of_several_ranks()};
}

}  // namespace volley
