#include "app/cli/allocator.hpp"

#include <malloc.h>

#include <cstddef>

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

void share_the_heap([[maybe_unused]] double bytes) {
#ifdef __GLIBC__
  expect_reuse_of_memory(true);
  mallopt(M_TOP_PAD, 1 << 28);
  void* volatile room = malloc(static_cast<std::size_t>(bytes));
  free(room);
#endif
}

}  // namespace volley
