#include "core/buffer.hpp"

#include "core/process/memory.hpp"

namespace volley {

// Aligned by hand, since the allocator's own aligned blocks are slow and fragment its heap.
Buffer::Buffer(std::size_t size) : size_(size) {
  constexpr std::size_t cache_line = 64;
  const std::size_t bytes = size * sizeof(double);
  std::size_t space = bytes + cache_line;
  storage_.reset(::operator new(space));
  void* start = storage_.get();
  values_ = static_cast<double*>(std::align(cache_line, bytes, start, space));
  prefer_huge_pages(values_, bytes);
}

}  // namespace volley
