#pragma once

#include <cstddef>
#include <memory>
#include <new>

namespace volley {

/// Doubles that are aligned for vector loads and not initialised.
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t size);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] double* data() { return values_; }
  [[nodiscard]] const double* data() const { return values_; }

 private:
  struct Release {
    void operator()(void* storage) const { ::operator delete(storage); }
  };

  std::size_t size_ = 0;
  std::unique_ptr<void, Release> storage_;
  double* values_ = nullptr;
};

}  // namespace volley
