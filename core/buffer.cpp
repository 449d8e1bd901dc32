#include "core/buffer.hpp"

#include <sys/mman.h>

#include <new>

namespace volley {

Buffer::Buffer(std::size_t size) : size_(size) {
  constexpr std::size_t cache_line = 64;
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  const std::size_t bytes = size * sizeof(double);
  const std::size_t alignment = bytes >= huge_page ? huge_page : cache_line;
  values_ = {static_cast<double*>(::operator new(bytes, std::align_val_t(alignment))), {alignment}};
#ifdef MADV_HUGEPAGE
  if (alignment == huge_page) madvise(values_.get(), bytes, MADV_HUGEPAGE);  // Only advice.
#endif
}

void Buffer::Release::operator()(double* values) const {
  ::operator delete(values, std::align_val_t(alignment));
}

}  // namespace volley
