#pragma once

#include <cstddef>
#include <memory>

namespace volley {

/// Doubles that are aligned for vector loads and not initialised. Large buffers ask for huge
/// pages, since an ensemble is first touched once and then read with long strides.
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t size);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] double* data() { return values_.get(); }
  [[nodiscard]] const double* data() const { return values_.get(); }

 private:
  struct Release {
    std::size_t alignment;
    void operator()(double* values) const;
  };

  std::size_t size_ = 0;
  std::unique_ptr<double, Release> values_;
};

}  // namespace volley
