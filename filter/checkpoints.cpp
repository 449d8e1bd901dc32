#include "filter/checkpoints.hpp"

#include <algorithm>

#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view prefix = "checkpoint-";

fs::path folder_for(const fs::path& folder, std::size_t cycles) {
  return folder / fmt::format("{}{}", prefix, cycles);
}

/// 0 for any other name.
std::size_t cycles_of(const fs::path& path) {
  const std::string name = path.filename().string();
  return name.starts_with(prefix) ? static_cast<std::size_t>(std::max<std::int64_t>(
                                        0, parse_integer(name.substr(prefix.size())).value_or(0)))
                                  : 0;
}

}  // namespace

Checkpoints::Checkpoints(const fs::path& folder, Identity identity, Communicator& comm)
    : identity_(std::move(identity)), comm_(comm) {
  std::string name = folder.string();
  comm.broadcast(name);
  folder_ = name;
}

std::size_t Checkpoints::latest(const fs::path& folder) {
  std::size_t most = 0;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored))
    most = std::max(most, cycles_of(entry));
  return most;
}

void Checkpoints::remove(const fs::path& folder, std::size_t kept) {
  const fs::path draft = folder / "checkpoint.partial";
  remove_all(draft);
  for (const fs::path& entry : std::vector<fs::path>(fs::directory_iterator(folder), {})) {
    if (cycles_of(entry) == 0 || cycles_of(entry) == kept) continue;
    rename(entry, draft);  // So that half of one never passes for a whole.
    remove_all(draft);
  }
}

void Checkpoints::save(std::size_t cycles_done, const Contents& contents) {
  const fs::path draft = folder_ / "checkpoint.partial";
  try {
    comm_.on_root([&] {
      if (description_.empty()) description_ = identity_.describe();
      remove_all(draft);
      create_directory(draft);
      write_text_file(draft / "experiment.txt", description_);
    });
    Archive archive(draft, Archive::Direction::save, comm_, last_);
    contents(archive);
    archive.close();
    comm_.on_root([&] {
      write_through(draft);
      rename(draft, folder_for(folder_, cycles_done));
      write_names_through(folder_);
      remove(folder_, cycles_done);
    });
    last_ = folder_for(folder_, cycles_done);
  } catch (const SharedError& error) {
    std::error_code ignored;
    if (comm_.is_root()) remove_all(draft, ignored);
    throw SharedError(
        Error::Kind::run_failed,
        fmt::format("the checkpoint of cycle {} failed, and any earlier one stands: {}",
                    cycles_done, error.what()));
  }
}

std::string Checkpoints::advice() const {
  return last_.empty()
             ? ""
             : fmt::format("; --resume --output {} goes on from the checkpoint of cycle {}",
                           folder_.string(), cycles_of(last_));
}

std::size_t Checkpoints::restore(std::size_t most_cycles, const Contents& contents) {
  std::array<double, 1> found{};
  comm_.on_root([&] {
    const std::size_t cycles = latest(folder_);
    found[0] = static_cast<double>(cycles);
    if (cycles == 0) return;
    identity_.require(read_text_file(folder_for(folder_, cycles) / "experiment.txt"));
    if (cycles > most_cycles)
      throw bad_input("--resume: the checkpoint is of cycle {}, beyond the end of the run", cycles);
  });
  comm_.broadcast(found);
  const auto cycles = static_cast<std::size_t>(found[0]);
  if (cycles == 0) return 0;
  last_ = folder_for(folder_, cycles);
  Archive archive(last_, Archive::Direction::restore, comm_);
  contents(archive);
  archive.close();
  return cycles;
}

}  // namespace volley
