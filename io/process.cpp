#include "io/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <fstream>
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

/// Returns the process, or 0 with `errno` set. A process with a `folder` of its own
/// also gets a group of its own, and none of this one's open files.
pid_t spawn(Names& words, const std::filesystem::path& out, const std::filesystem::path& err,
            char* const* environment, const std::filesystem::path& folder = {},
            const std::filesystem::path& input = "/dev/null") {
  constexpr int writing = O_WRONLY | O_CREAT | O_TRUNC | O_APPEND;
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  posix_spawn_file_actions_init(&actions);
  posix_spawnattr_init(&attributes);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, input.c_str(), O_RDONLY, 0);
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

/// Whether a launcher has set this NAME=value for one of its ranks. The user's own settings for an
/// MPI are not such, and neither is Slurm's description of the whole job, which a launcher needs.
bool is_of_a_rank(std::string_view entry) {
  constexpr std::array starts{
      // MPICH, MVAPICH and PMIx
      "PMI_", "PMIX_", "HYDI_", "MPI_LOCAL", "MV2_COMM_WORLD_", "MPIRUN_RANK=", "MPIRUN_NPROCS=",
      // Open MPI
      "OMPI_COMM_", "OMPI_WORLD_", "OMPI_UNIVERSE_SIZE=", "OMPI_APP_CTX_", "OMPI_NUM_APP_CTX=",
      "OMPI_FIRST_RANKS=", "OMPI_COMMAND=", "OMPI_ARGV=", "OMPI_FILE_LOCATION=", "OMPI_MCA_ess",
      "OMPI_MCA_orte_", "OMPI_MCA_pmix",
      "OMPI_MCA_num_procs=", "OMPI_MCA_initial_wdir=", "PRTE_LAUNCHED=",
      // Cray's launchers
      "PALS_RANKID=", "PALS_LOCAL_",
      "PALS_NODEID=", "PALS_APID=", "PALS_APINFO=", "PALS_SPOOL_DIR=", "ALPS_APP_",
      // Slurm
      "SLURM_PROCID=", "SLURM_LOCALID=", "SLURM_NODEID=", "SLURM_GTIDS=", "SLURM_TASK_PID=",
      "SLURM_STEP_", "SLURM_STEPID=", "SLURM_SRUN_COMM_", "SLURM_LAUNCH_NODE_IPADDR=", "SLURM_PMI"};
  if (entry.starts_with("PMIX_MCA_")) return false;
  // In a step it is srun's own mask, which would not fit another step.
  if (entry.starts_with("SLURM_CPU_BIND")) return std::getenv("SLURM_STEP_ID") != nullptr;
  return std::ranges::any_of(starts, [&](const char* one) { return entry.starts_with(one); });
}

/// A model that uses MPI would otherwise try to join Volley's own job.
Names environment_without_launcher() {
  Names kept;
  for (char* const* entry = environ; *entry != nullptr; ++entry) {
    if (!is_of_a_rank(*entry)) kept.emplace_back(*entry);
  }
  return kept;
}

/// The system keeps no status for the children of a process that ignores SIGCHLD, as one does
/// whose parent did. While this lives, it keeps them.
class KeptStatuses {
 public:
  KeptStatuses() {
    sigaction(SIGCHLD, nullptr, &usual_);
    struct sigaction keeping = usual_;
    keeping.sa_flags &= ~SA_NOCLDWAIT;
    if (keeping.sa_handler == SIG_IGN) keeping.sa_handler = SIG_DFL;
    sigaction(SIGCHLD, &keeping, nullptr);
  }
  KeptStatuses(const KeptStatuses&) = delete;
  KeptStatuses& operator=(const KeptStatuses&) = delete;
  ~KeptStatuses() { sigaction(SIGCHLD, &usual_, nullptr); }

 private:
  struct sigaction usual_ {};
};

/// The status of a child, or nothing if `options` say not to wait for it and it is still running.
std::optional<int> status_of(pid_t child, const std::string& name, int options = 0) {
  int status = 0;
  pid_t ended = waitpid(child, &status, options);
  while (ended < 0 && errno == EINTR) ended = waitpid(child, &status, options);
  if (ended < 0)
    throw run_failed("cannot learn how {} ended: {}", name, std::generic_category().message(errno));
  return ended == 0 ? std::nullopt : std::optional(status);
}

/// Waits for the status of a child, and gives nothing if `must_stop` says so first.
std::optional<int> status_unless(const std::function<bool()>& must_stop, pid_t child,
                                 const std::string& name) {
  for (Patience patience;; patience.wait()) {
    if (const std::optional<int> status = status_of(child, name, WNOHANG)) return status;
    if (must_stop()) return std::nullopt;
  }
}

/// A launcher may be a script, which would not pass a signal on.
void signal_with_descendants(pid_t process, int signal) {
  std::vector<pid_t> children;
  std::error_code ignored;
  for (const std::filesystem::path& entry : std::filesystem::directory_iterator("/proc", ignored)) {
    const std::optional<std::int64_t> other = parse_integer(entry.filename().string());
    std::string line;  // Its number, its name in brackets, its state, and then its parent.
    if (!other || !std::getline(std::ifstream(entry / "stat"), line)) continue;
    const Names fields = split_words(line.substr(line.rfind(')') + 1));
    if (fields.size() > 1 && parse_integer(fields[1]) == process)
      children.push_back(static_cast<pid_t>(*other));
  }
  kill(process, signal);
  for (const pid_t child : children) signal_with_descendants(child, signal);
}

}  // namespace

void become(Names words) {
  execv(words[0].c_str(), pointers_to(words).data());
  throw run_failed("cannot start {}: {}", words[0], std::generic_category().message(errno));
}

std::filesystem::path this_program() { return std::filesystem::read_symlink("/proc/self/exe"); }

std::optional<int> run_process(Names words, const std::filesystem::path& out,
                               const std::filesystem::path& err,
                               const std::function<bool()>& must_stop) {
  const KeptStatuses kept;
  const pid_t child = spawn(words, out, err, environ);
  if (child == 0) return std::nullopt;
  std::optional<int> status =
      must_stop ? status_unless(must_stop, child, words[0]) : status_of(child, words[0]);
  if (!status) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(10);
    signal_with_descendants(child, SIGTERM);
    status =
        status_unless([&] { return std::chrono::steady_clock::now() > deadline; }, child, words[0]);
  }
  if (!status) {
    signal_with_descendants(child, SIGKILL);
    status = status_of(child, words[0]);
  }
  return status && WIFEXITED(*status) ? WEXITSTATUS(*status) : 128;
}

void Patience::wait() {
  std::this_thread::sleep_for(pause_);
  if (pause_ < std::chrono::milliseconds(50)) pause_ += pause_ / 16;
}

ProcessApart::ProcessApart(Names words, const std::filesystem::path& folder,
                           const std::filesystem::path& log, const std::filesystem::path& input)
    : name_(words[0]) {
  // They end in any order, so all share one.
  static std::weak_ptr<void> shared;
  if (keeps_statuses_ = shared.lock(); !keeps_statuses_)
    shared = keeps_statuses_ = std::make_shared<KeptStatuses>();
  Names environment = environment_without_launcher();
  process_ = spawn(words, log, log, pointers_to(environment).data(), folder, input);
  if (process_ == 0)
    throw run_failed("cannot start {}: {}; a script must begin with #! and have Unix line ends",
                     name_, std::generic_category().message(errno));
}

ProcessApart::~ProcessApart() {
  try {
    if (process_ != 0) stop();
    for (Patience patience; process_ != 0 && !ending();) patience.wait();
  } catch (const std::exception&) {
    // It is no longer a child of this process.
  }
}

void ProcessApart::stop() {
  if (stopped_at_) return;
  stopped_at_ = seconds();
  kill(-process_, SIGTERM);
}

std::optional<Ending> ProcessApart::ending() {
  constexpr double seconds_of_grace = 5;
  const std::optional<int> status = status_of(process_, name_, WNOHANG);
  if (stopped_at_ && (status || seconds() > *stopped_at_ + seconds_of_grace))
    kill(-process_, SIGKILL);
  if (!status) return std::nullopt;
  process_ = 0;
  if (stopped_at_) return Ending{.was_stopped = true};
  return WIFEXITED(*status) ? Ending{.status = WEXITSTATUS(*status)}
                            : Ending{.signal = WTERMSIG(*status)};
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
