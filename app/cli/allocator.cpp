#include "app/cli/allocator.hpp"

#include <malloc.h>

#include <algorithm>

#include "core/memory.hpp"

namespace volley {

void expect_reuse_of_memory([[maybe_unused]] bool reuse) {
#ifdef __GLIBC__
  constexpr int large_block = 1 << 22;
  mallopt(M_MMAP_THRESHOLD, large_block);
  mallopt(M_TRIM_THRESHOLD, 4 * large_block);
  if (!reuse) return;
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
#endif
}

void share_the_heap([[maybe_unused]] std::size_t ranks) {
#ifdef __GLIBC__
  const double wanted = std::clamp(static_cast<double>(ranks) * 0x1p25, 0x1p29, 2e9);
  const auto step = static_cast<int>(std::min(wanted, memory_of_this_node() / 8));
  expect_reuse_of_memory(true);
  mallopt(M_TOP_PAD, step);
  void* volatile first_step = malloc(1 << 24);
  free(first_step);
#endif
}

}  // namespace volley
