#include "filter/checkpoints.hpp"

#include "io/text_file.hpp"

namespace volley {

namespace fs = std::filesystem;

Checkpoints::Checkpoints(OutputFolder* folder, Identity identity, Communicator& comm)
    : folder_(folder), identity_(std::move(identity)), comm_(comm) {
  path_ = from_root([&] { return folder->path(); });
}

fs::path Checkpoints::from_root(const std::function<fs::path()>& find) {
  std::string name;
  comm_.on_root([&] { name = find(); });
  comm_.broadcast(name);
  return name;
}

void Checkpoints::save(std::size_t cycles_done, const Contents& contents) {
  try {
    const fs::path draft = from_root([&] {
      if (description_.empty()) description_ = identity_.describe();
      fs::path made = folder_->draft("checkpoint");
      create_directory(made);
      write_text_file(made / "experiment.txt", description_);
      return made;
    });
    Archive archive(draft, Archive::Direction::save, comm_, last_.path);
    contents(archive);
    archive.close();
    last_ = {from_root([&] { return folder_->publish_checkpoint(cycles_done); }), cycles_done};
  } catch (const SharedError& error) {
    if (comm_.is_root()) folder_->withdraw("checkpoint");
    throw SharedError(
        Error::Kind::run_failed,
        fmt::format("the checkpoint of cycle {} failed, and any earlier one stands: {}",
                    cycles_done, error.what()));
  }
}

std::string Checkpoints::advice() const {
  return last_.cycles == 0
             ? ""
             : fmt::format("; --resume --output {} goes on from the checkpoint of cycle {}",
                           path_.string(), last_.cycles);
}

std::size_t Checkpoints::restore(std::size_t most_cycles, const Contents& contents) {
  std::size_t cycles = 0;
  const fs::path latest = from_root([&] {
    const std::vector<StoredCheckpoint> stored = checkpoints_in(path_);
    if (stored.empty()) return fs::path();
    cycles = stored.back().cycles;
    identity_.require(read_bytes(stored.back().path / "experiment.txt"));
    if (cycles > most_cycles)
      throw bad_input("--resume: the checkpoint is of cycle {}, beyond the end of the run", cycles);
    return stored.back().path;
  });
  if (latest.empty()) return 0;
  last_ = {latest, comm_.sum(cycles)};
  Archive archive(latest, Archive::Direction::restore, comm_);
  contents(archive);
  archive.close();
  return last_.cycles;
}

}  // namespace volley
