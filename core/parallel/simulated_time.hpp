#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <ctime>

#ifdef VOLLEY_SIMULATED
#include <simgrid/actor.h>
#include <simgrid/engine.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

// For communicator.cpp alone: the clock of a rank, real or simulated.

namespace volley {

inline double steady_seconds() {
  static const auto origin = std::chrono::steady_clock::now();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - origin).count();
}

#ifdef VOLLEY_SIMULATED

/// Lasts as long as some calls to MPI, and charges the simulated host with the computing since the
/// last one. SimGrid can do that itself, but the clock that it reads takes longer than a message
/// does. Only one rank runs at a time, and it loses the core only within such a call.
class MpiCall {
 public:
  /// What a real MPI takes to send or receive a message.
  static constexpr double overhead = 2e-7;

  explicit MpiCall(std::size_t messages = 1) {
    sg_actor_sleep_for(computed() + overhead * static_cast<double>(messages));
  }
  MpiCall(const MpiCall&) = delete;
  MpiCall& operator=(const MpiCall&) = delete;
  ~MpiCall() { resume(); }

  static void resume() {
    ready_the_heap();
    busy_then = busy_seconds();
    steady_then = steady_seconds();
  }
  static double now() { return simgrid_get_clock() + computed(); }

 private:
  /// One process finds the memory of all the hosts. A virtual machine may stall for milliseconds to
  /// find a page, and a stall on any rank holds up all, so that is done while no clock runs.
  static void ready_the_heap() {
    constexpr std::uintptr_t page = 4096;
    char* end = static_cast<char*>(sbrk(0));
    end -= reinterpret_cast<std::uintptr_t>(end) % page;
    if (heap_end != nullptr && end > heap_end) {
      for (const int advice : {MADV_HUGEPAGE, MADV_POPULATE_WRITE})
        madvise(heap_end, static_cast<std::size_t>(end - heap_end), advice);
    }
    heap_end = end;
  }
  static double busy_seconds() {
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
  }
  /// A long stretch may hold time in which another process had the core.
  static double computed() {
    const double passed = steady_seconds() - steady_then;
    return passed < 1e-4 ? passed : std::min(passed, busy_seconds() - busy_then);
  }

  static inline char* heap_end = nullptr;
  static inline double steady_then = 0;
  static inline double busy_then = 0;
};

#else

struct [[maybe_unused]] MpiCall {
  explicit MpiCall(std::size_t /*messages*/ = 1) {}
  static void resume() {}
  static double now() { return steady_seconds(); }
};

#endif

}  // namespace volley
