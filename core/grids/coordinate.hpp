#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace volley {

/// Two neighbouring points of a coordinate, and how far from the first to the second a value lies.
struct Bracket {
  std::size_t first;
  std::size_t second;
  double fraction;
};

/// A strictly monotonic coordinate, running either way.
class Coordinate {
 public:
  /// Throws unless the values are finite and strictly monotonic.
  explicit Coordinate(std::vector<double> values);

  [[nodiscard]] std::size_t size() const { return rising_.size(); }
  [[nodiscard]] double operator[](std::size_t index) const { return rising_[flip(index)]; }
  [[nodiscard]] double lowest() const { return rising_.front(); }
  [[nodiscard]] double highest() const { return rising_.back(); }
  [[nodiscard]] double widest_step() const { return widest_step_; }

  /// Nothing if `value` is beyond either end by more than round-off.
  [[nodiscard]] std::optional<Bracket> bracket(double value) const;
  /// The bracket from the highest point round to the lowest, for a periodic coordinate.
  [[nodiscard]] Bracket seam(double fraction) const {
    return {flip(size() - 1), flip(0), fraction};
  }

 private:
  [[nodiscard]] std::size_t flip(std::size_t index) const {
    return reversed_ ? size() - 1 - index : index;
  }

  std::vector<double> rising_;
  bool reversed_;
  double widest_step_ = 0;
};

}  // namespace volley
