#include "app/launcher.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdlib>
#include <iterator>
#include <sstream>
#include <utility>

#include "core/error.hpp"
#include "core/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// Returns the status that `waitpid` gives.
int spawn_and_wait(Names words, const fs::path& out, const fs::path& err) {
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  constexpr int writing = O_WRONLY | O_CREAT | O_TRUNC;
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, out.c_str(), writing, 0644);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, err.c_str(), writing, 0644);
  pid_t child = 0;
  const int failure =
      posix_spawnp(&child, pointers[0], &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) {
    throw bad_input("--launcher: cannot start {}: {}", excerpt(words[0]),
                    std::generic_category().message(failure));
  }
  int status = -1;
  waitpid(child, &status, 0);
  return status;
}

/// Volley's own error if there is one, and otherwise the first thing that the launcher said.
std::string cause_in(const std::string& log) {
  constexpr std::string_view marker = "volley: error: ";
  std::istringstream lines(log);
  std::string first;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with(marker))
      return line.substr(marker.size(), line.find("; the diagnostics") - marker.size());
    if (first.empty() && !line.starts_with("volley: warning") && !line.starts_with("====")) {
      first = trim(line);
    }
  }
  return first.empty() ? "it gave no reason" : first;
}

}  // namespace

Launcher::Launcher(const Arguments& arguments, fs::path scratch)
    : experiment_(arguments.operand(0)), scratch_(std::move(scratch)) {
  std::istringstream words(arguments.text("launcher", "mpiexec"));
  command_.assign(std::istream_iterator<std::string>(words), {});
  if (command_.empty()) throw bad_input("--launcher needs a value");
  create_directory(scratch_);
}

Launcher::~Launcher() {
  std::error_code ignored;
  remove_all(scratch_, ignored);
}

std::string Launcher::start(std::size_t ranks, const Names& words) const {
  Names line = command_;
  line.insert(line.end(),
              {"-n", std::to_string(ranks), fs::read_symlink("/proc/self/exe").string()});
  line.insert(line.end(), words.begin(), words.end());
  const int status = spawn_and_wait(line, scratch_ / "out", scratch_ / "err");
  if (status == 0) return read_text_file(scratch_ / "out");
  const bool refused = WIFEXITED(status) && WEXITSTATUS(status) == 2;
  throw Error(
      refused ? Error::Kind::bad_input : Error::Kind::run_failed,
      fmt::format("on {}: {}", counted(ranks, "rank"), cause_in(read_text_file(scratch_ / "err"))));
}

fs::path Launcher::run(std::size_t ranks, const std::vector<Override>& overrides,
                       const std::string& name, const Names& options) const {
  fs::path folder = scratch_ / name;
  Names words{"run", experiment_, "--output", folder.string(), "--overwrite"};
  for (const Override& change : overrides) words.insert(words.end(), {"--set", change.assignment});
  words.insert(words.end(), options.begin(), options.end());
  const std::string said = start(ranks, words);
  // Another MPI's launcher starts so many separate programs, each of which is rank 0 of 1.
  if (said.find(" on " + counted(ranks, "rank") + "\n") == std::string::npos) {
    throw run_failed(
        "{} did not start one program on {}; is it the launcher of the MPI that Volley "
        "was built with?",
        excerpt(command_[0]), counted(ranks, "rank"));
  }
  return folder;
}

bool is_one_of_several_ranks() {
  for (const char* name : {"PMI_SIZE", "OMPI_COMM_WORLD_SIZE"}) {
    const char* size = std::getenv(name);
    if (size != nullptr && parse_integer(size) > 1) return true;
  }
  return false;
}

}  // namespace volley
