#include "app/cli/command.hpp"
#include "app/cli/launch_environment.hpp"
#include "app/cli/preparation.hpp"
#include "app/studies/kept/differences.hpp"
#include "app/studies/kept/relocation.hpp"
#include "app/studies/runners.hpp"

namespace volley {
namespace {

/// The variations that should leave the bits as they are.
std::vector<Variation> harmless_variations(const Arguments& arguments) {
  std::vector<Variation> variations = variations_of(arguments);
  for (const std::string key : {"batch", "partition"}) {
    if (arguments.has(key))
      variations.push_back({"filter." + key, split_list(arguments.text(key))});
  }
  return variations;
}

/// The runs of one of the file's own settings, which should all have the same bits.
std::vector<Case> trials_of(Case group, const Arguments& arguments, const Launcher& launcher) {
  group.setting.launch["group"] = group.setting.name();
  group.overrides.push_back({"output.checksums=all"});
  std::vector<Case> trials;
  for (Case one : varied({group}, harmless_variations(arguments))) {
    for (const std::string& width : split_list(arguments.text("simd"))) {
      if (arguments.has("simd")) simd_named(one.setting.launch["simd"] = width);
      for (const std::size_t ranks : arguments.counts("ranks", "1,2,3"))
        trials.push_back(launcher.on(ranks, one));
    }
  }
  if (trials.size() < 2) throw bad_input("there is only one run to compare; add to --ranks");
  return trials;
}

/// Runs a trial again as far as a stage of a cycle, and returns the snapshot that it takes there.
std::filesystem::path snapshot_of(const KeptRun& run, const Names& place, const StudyTable& table,
                                  const RunStore& store, const Launcher& launcher) {
  const Source source = relocate(run.folder, run.summary.provenance, table.registry()).source;
  std::vector<Override> changes{
      {fmt::format("output={{snapshot: {{cycle: {}, stage: {}}}}}", place[0], place[1])}};
  if (read_experiment(source, {}).experiment.model->can_advance())
    changes.insert(
        changes.end(),
        {{"cycles.count=" + place[0]}, {"cycles.burn_in=0"}, {"forecasts=null"}, {"impact=null"}});
  const std::filesystem::path folder = store.draft("snapshot");
  launcher.run(ranks_of(run.setting), read_experiment(source, changes).settings, folder,
               run.setting.launched("simd"));
  return folder / "snapshot.nc";
}

std::string size_of_difference(const std::filesystem::path& ours,
                               const std::filesystem::path& theirs, const std::string& variable) {
  const VariableDifference difference =
      difference_in(NetcdfFile::open(ours), NetcdfFile::open(theirs), variable);
  return difference.differs()
             ? difference.size
             : "it did not differ when both were run again, so a run does not repeat itself";
}

/// Whether the regions of high_latency are all that can have made two runs differ at a stage.
bool is_due_to_regions(const Setting& one, const Setting& other, const std::string& stage) {
  const auto has_regions = [](const Setting& setting) {
    return setting.is_regional && ranks_of(setting) > 1;
  };
  const auto is_alike = [&](const auto& entry) {
    return other.value_of(entry.first) == entry.second ||
           contains({"filter.implementation", "filter.partition"}, entry.first);
  };
  return stage == "analysis" && (has_regions(one) || has_regions(other)) &&
         (ranks_of(one) != ranks_of(other) || one.values != other.values) &&
         std::ranges::all_of(one.values, is_alike);
}

/// Runs the first two trials that differ again, to measure their first difference.
std::string investigate(const Launcher& launcher, const StudyTable& table, const RunStore& store) {
  const auto mismatch = first_mismatch(table);
  if (!mismatch || table.missing_runs() > 0) return "";
  const auto [odd, first] = *mismatch;
  const Names place = first_differing_checksum(first->folder, odd->folder);
  if (place.empty()) return "";
  std::string text = "  Size: ";
  try {
    text += size_of_difference(snapshot_of(*first, place, table, store, launcher),
                               snapshot_of(*odd, place, table, store, launcher), place[2]);
  } catch (const Error& error) {
    text += fmt::format("not known, since {}", error.what());
  }
  if (!is_due_to_regions(first->setting, odd->setting, place[1])) return text + "\n";
  return text +
         "\n  This is expected of high_latency with localization. A rank assimilates only the\n"
         "  observations that reach its region, so the priors of those near its edge miss the\n"
         "  updates from beyond it, and the regions depend on the number of ranks (Anderson and\n"
         "  Collins 2007, section 4c). low_latency gives the same bits on any number.\n";
}

int verify(const Arguments& arguments, Communicator& comm) {
  Study study("verify", arguments, comm);
  const Launcher launcher(arguments.text("launcher", "mpiexec"), arguments);
  // A key of the options is taken out of the file's own variations.
  std::vector<Variation> replaced = harmless_variations(arguments);
  for (Variation& variation : replaced) variation.values.clear();
  for (const Case& group : study.design(replaced)) {
    for (const Case& trial : trials_of(group, arguments, launcher)) study.add(trial, 1);
  }
  return study.carry_out(launcher, std::bind_front(investigate, launcher));
}

}  // namespace

Command verify_command() {
  return {
      {"verify",
       {"FILE"},
       "Run an experiment on several numbers of ranks, and compare the bits",
       with_study_options({{"ranks", "LIST", "the numbers of ranks; the default is 1,2,3"},
                           {"batch", "LIST", "also across these values of filter.batch"},
                           {"partition", "LIST", "also across these values of filter.partition"},
                           {"simd", "LIST", "also across these of scalar, avx2 and avx512"},
                           launcher_option})},
      verify,
      is_one_of_several_ranks()};
}

}  // namespace volley
