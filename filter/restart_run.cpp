#include "filter/restart_run.hpp"

#include <fstream>

#include "filter/experiment.hpp"
#include "io/ensembles/restart_files.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

std::string last_line_of(const fs::path& log) {
  constexpr std::streamoff tail = 4096;
  std::ifstream in(log, std::ios::binary | std::ios::ate);
  in.seekg(std::max<std::streamoff>(0, in.tellg() - tail));
  std::string last;
  for (std::string line; std::getline(in, line);) {
    if (!trim(line).empty()) last = trim(line);
  }
  return last;
}

/// The program may write to a link's target again, and a checkpoint would then change with it.
void own_outright(const fs::path& file) {
  if (!is_regular_file(file) || (!is_symlink(file) && hard_link_count(file) == 1)) return;
  const fs::path copy = file.string() + ".copy";
  copy_file(file, copy, fs::copy_options::overwrite_existing);
  rename(copy, file);
}

/// A file is never changed after its forecast, so a second name for it is as good as a copy.
void link_files(const std::vector<fs::path>& files, const fs::path& folder) {
  for (const fs::path& file : files) {
    std::error_code failure;
    create_directories(folder);
    create_hard_link(file, folder / file.filename(), failure);
    if (failure) copy_file(file, folder / file.filename());
  }
}

}  // namespace

void RestartRun::advance(const Cycle& cycle, std::size_t member, const fs::path& file) const {
  const Experiment& experiment = context_.experiment;
  const std::string who = is_truth_ ? "truth" : fmt::format("member_{}", member + 1);
  const fs::path log = context_.work->path() / "volley-logs" / (who + ".log");
  std::string blame;
  try {
    experiment.program()->run({file, is_truth_ ? 0 : member + 1, cycle.start, cycle.time},
                              experiment.schedule.axis, log, context_.is_interrupted);
    own_outright(file);
    blame = "the program left a damaged file: ";
    StoredEnsemble({file}, experiment.space(), StoredEnsemble::Times::ignored)
        .check(0, experiment.space());
  } catch (const Error& error) {
    const std::string said = last_line_of(log);
    throw run_failed("cycle {}: {}: {}{}; its log is {}{}", cycle.number + 1,
                     is_truth_ ? "the truth" : fmt::format("member {}", member + 1), blame,
                     error.what(), log.string(),
                     said.empty() ? "" : ", which ends " + excerpt(said));
  }
}

void RestartRun::move_on_to(const fs::path& folder) {
  Communicator& comm = context_.comm;
  comm.together([&] {
    files_ = StoredEnsemble(restart_paths(files_, members_, folder), context_.experiment.space(),
                            StoredEnsemble::Times::ignored);
  });
  comm.on_root([&] {
    if (!folder_.empty()) remove_all(folder_);
  });
  folder_ = folder;
}

// The ranks take a member each at a time, so that a failure stops them all soon.
void RestartRun::forecast(const Cycle& cycle, EnsembleComplete& members,
                          const Distribution& distribution) {
  const Experiment& experiment = context_.experiment;
  Communicator& comm = context_.comm;
  const fs::path folder = context_.work->path() / fmt::format("{}-{}", name(), cycle.number + 1);
  write_restart_files(files_,
                      {members, bounds_by_variable(experiment.bounds, experiment.space()), {}},
                      folder, experiment.space(), distribution);
  const std::vector<fs::path> paths = restart_paths(files_, members_, folder);
  try {
    for (std::size_t first = 0; first < members_; first += comm.size()) {
      const std::size_t mine = first + comm.rank();
      comm.together([&] {
        if (mine < members_) advance(cycle, mine, paths[mine]);
      });
    }
  } catch (const SharedError&) {
    context_.work->keep();
    throw;
  }
  move_on_to(folder);
  files_.read(members, experiment.space(), distribution);
}

void RestartRun::checkpoint(Archive& archive) {
  const fs::path saved = archive.folder() / name();
  bool has_copies = !folder_.empty();
  archive.numbers(name() + "_have_been_advanced", has_copies);
  if (!context_.comm.any(has_copies)) return;
  const fs::path folder = archive.is_restoring() ? context_.work->path() / name() : folder_;
  context_.comm.on_root([&] {
    archive.is_restoring() ? link_files(restart_paths(files_, members_, saved), folder)
                           : link_files(files_.paths(), saved);
  });
  if (archive.is_restoring()) move_on_to(folder);
}

}  // namespace volley
