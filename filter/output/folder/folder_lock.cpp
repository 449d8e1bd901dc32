#include "filter/output/folder/folder_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>

#include "core/error.hpp"
#include "core/parallel/communicator.hpp"

namespace volley {
namespace {

std::string name_of_this_host() { return Communicator::alone().host_name(); }

enum class Holder : std::uint8_t { gone, alive, elsewhere };

/// Finds out what has become of the process that a lock file names.
Holder holder_of(const std::filesystem::path& lock) {
  pid_t process = 0;
  std::string host;
  std::ifstream(lock) >> process >> host;
  if (process <= 0) return Holder::gone;
  if (host != name_of_this_host()) return Holder::elsewhere;
  return getsid(process) >= 0 || errno == EPERM ? Holder::alive : Holder::gone;
}

}  // namespace

FolderLock::FolderLock(const std::filesystem::path& folder) : path_(folder / ".volley-lock") {
  while (!try_to_take()) close(descriptor_);
  std::ofstream(path_) << std::to_string(getpid()) << ' ' << name_of_this_host() << '\n';
}

bool FolderLock::try_to_take() {
  const std::string folder = path_.parent_path().string();
  descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
  const std::string cause = std::generic_category().message(errno);
  // A colleague's run may have left one that is not ours to write in.
  if (descriptor_ < 0) descriptor_ = open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NOFOLLOW);
  if (descriptor_ < 0) throw bad_input("cannot write in {}: {}", folder, cause);
  Holder holder = Holder::gone;
  if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0)
    holder = errno == EWOULDBLOCK ? Holder::alive : holder_of(path_);
  may_be_shared_ = holder == Holder::elsewhere;
  if (holder == Holder::alive) {
    close(descriptor_);
    throw bad_input("--output: another run is writing in {}", folder);
  }
  struct stat locked {};
  return fstat(descriptor_, &locked) != 0 || locked.st_nlink > 0;
}

// A forked child shares the descriptor, so closing it would not be enough.
FolderLock::~FolderLock() {
  unlink(path_.c_str());
  flock(descriptor_, LOCK_UN);
  close(descriptor_);
}

}  // namespace volley
