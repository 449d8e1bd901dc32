#include "core/process/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <sstream>

namespace volley {

double control_group_limit(const std::string& membership, const std::filesystem::path& root) {
  double least = std::numeric_limits<double>::infinity();
  // A container sees its own group as the root.
  std::istringstream lines("0::/\n0:memory:/\n" + membership);
  for (std::string line; std::getline(lines, line);) {
    const bool is_unified = line.find("::/") != std::string::npos;
    if (!is_unified && line.find("memory") > line.find(":/")) continue;
    std::filesystem::path group = line.substr(line.find(":/") + 2);
    for (bool is_last = false; !is_last; group = group.parent_path()) {
      std::ifstream file(is_unified ? root / group / "memory.max"
                                    : root / "memory" / group / "memory.limit_in_bytes");
      if (double limit = 0; file >> limit) least = std::min(least, limit);
      is_last = !group.has_relative_path();
    }
  }
  return least;
}

double memory_of_this_node() {
  static const double bytes = [] {
    std::ostringstream membership;
    membership << std::ifstream("/proc/self/cgroup").rdbuf();
    return std::min(
        static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE)),
        control_group_limit(membership.str(), "/sys/fs/cgroup"));
  }();
  return bytes;
}

double memory_for_this_rank() {
  double bytes = memory_of_this_node();
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    // Libraries and MPI take much address space that they never fill.
    double mapped = 0;
    double resident = 0;
    if (resource == RLIMIT_AS) std::ifstream("/proc/self/statm") >> mapped >> resident;
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) -
                                (mapped - resident) * static_cast<double>(sysconf(_SC_PAGESIZE)));
  }
  return bytes;
}

double peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) * 1024;
}

void prefer_huge_pages(void* block, std::size_t bytes) {
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  if (std::align(huge_page, huge_page, block, bytes) == nullptr) return;
  madvise(block, bytes / huge_page * huge_page, MADV_HUGEPAGE);
}

}  // namespace volley
