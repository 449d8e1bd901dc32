#include "io/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <sstream>
#include <thread>

#include "core/error.hpp"

namespace volley {
namespace {

std::vector<char*> pointers_to(Names& words) {
  std::vector<char*> pointers(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  return pointers;
}

/// With no input. Returns the process, or 0 with `errno` set. A process with a `folder` of its own
/// also gets a group of its own, and none of this one's open files.
pid_t spawn(Names& words, const std::filesystem::path& out, const std::filesystem::path& err,
            char* const* environment, const std::filesystem::path& folder = {}) {
  constexpr int writing = O_WRONLY | O_CREAT | O_TRUNC | O_APPEND;
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  posix_spawn_file_actions_init(&actions);
  posix_spawnattr_init(&attributes);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, out.c_str(), writing, 0644);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, err.c_str(), writing, 0644);
  if (!folder.empty()) {
    posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
#if __GLIBC_PREREQ(2, 34)
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
#endif
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  }
  pid_t child = 0;
  const int failure = posix_spawnp(&child, words[0].c_str(), &actions, &attributes,
                                   pointers_to(words).data(), environment);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  errno = failure;
  return failure == 0 ? child : 0;
}

/// A model that uses MPI would otherwise try to join Volley's own job.
Names environment_without_launcher() {
  constexpr std::array prefixes{"PMI_",         "PMIX_",          "HYDI_",         "OMPI_COMM_",
                                "OMPI_MCA_ess", "OMPI_MCA_orte_", "OMPI_MCA_pmix", "MPI_LOCAL"};
  Names kept;
  for (char* const* entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    if (std::ranges::none_of(prefixes, [&](const char* one) { return text.starts_with(one); }))
      kept.emplace_back(text);
  }
  return kept;
}

}  // namespace

void become(Names words) {
  execv(words[0].c_str(), pointers_to(words).data());
  throw run_failed("cannot start {}: {}", words[0], std::generic_category().message(errno));
}

std::filesystem::path this_program() { return std::filesystem::read_symlink("/proc/self/exe"); }

std::optional<int> run_process(Names words, const std::filesystem::path& out,
                               const std::filesystem::path& err) {
  const pid_t child = spawn(words, out, err, environ);
  if (child == 0) return std::nullopt;
  int status = -1;
  waitpid(child, &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128;
}

Ending run_apart(Names words, const std::filesystem::path& folder, const std::filesystem::path& log,
                 const std::function<bool()>& must_stop) {
  Names environment = environment_without_launcher();
  const pid_t child = spawn(words, log, log, pointers_to(environment).data(), folder);
  if (child == 0)
    throw run_failed("cannot start {}: {}; a script must begin with #! and have Unix line ends",
                     words[0], std::generic_category().message(errno));
  int status = 0;
  for (std::chrono::microseconds pause(200); waitpid(child, &status, WNOHANG) == 0;) {
    if (must_stop()) {
      kill(-child, SIGKILL);
      waitpid(child, &status, 0);
      return {.was_stopped = true};
    }
    std::this_thread::sleep_for(pause);
    if (pause < std::chrono::milliseconds(50)) pause += pause / 16;
  }
  return WIFEXITED(status) ? Ending{.status = WEXITSTATUS(status)}
                           : Ending{.signal = WTERMSIG(status)};
}

bool can_be_started(const std::string& program, const std::filesystem::path& folder) {
  const auto is_in = [&](const std::filesystem::path& place) {
    std::error_code ignored;
    const std::filesystem::path path = folder / place / program;
    return is_regular_file(path, ignored) && access(path.c_str(), X_OK) == 0;
  };
  if (program.find('/') != std::string::npos) return is_in("");
  const char* const search = std::getenv("PATH");
  std::istringstream places(search != nullptr ? search : "/bin:/usr/bin");
  for (std::string place; std::getline(places, place, ':');) {
    if (is_in(place)) return true;
  }
  return false;
}

}  // namespace volley
