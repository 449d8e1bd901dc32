#pragma once

#include <algorithm>
#include <span>

#include "core/buffer.hpp"

namespace volley {

/// Rows of one length, not initialised: the members' values of each observation, for example.
class Rows {
 public:
  Rows() = default;
  Rows(std::size_t count, std::size_t length)
      : count_(count), length_(length), values_(count * length) {}

  [[nodiscard]] std::size_t size() const { return count_; }
  [[nodiscard]] std::size_t length() const { return length_; }
  [[nodiscard]] std::span<double> operator[](std::size_t row) { return from(row, 1); }
  [[nodiscard]] std::span<const double> operator[](std::size_t row) const {
    return {values_.data() + row * length_, length_};
  }
  /// Consecutive rows.
  [[nodiscard]] std::span<double> from(std::size_t first, std::size_t count) {
    return {values_.data() + first * length_, count * length_};
  }

  [[nodiscard]] Rows copy() const {
    Rows other(count_, length_);
    std::copy_n(values_.data(), count_ * length_, other.values_.data());
    return other;
  }
  /// A function that copies row k into a span, as a Delivery asks for.
  [[nodiscard]] auto copier() const {
    return [this](std::size_t k, std::span<double> row) {
      std::ranges::copy((*this)[k], row.begin());
    };
  }

 private:
  std::size_t count_ = 0;
  std::size_t length_ = 0;
  Buffer values_;
};

}  // namespace volley
