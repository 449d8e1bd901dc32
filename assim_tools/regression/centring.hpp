#pragma once

#include <span>
#include <vector>

#include "core/parallel/ensemble.hpp"

namespace volley {

/// For its lifetime, each element of an ensemble is held as a difference from one of its members,
/// so that a large mean (surface pressure) costs the regression no digits.
///
/// The subtraction is done only where it is exact for every member, which is wherever the mean
/// dwarfs the spread. An element that nothing changes in between thus gets its own value back.
class Centring {
 public:
  explicit Centring(EnsembleComplete& ensemble);
  Centring(const Centring&) = delete;
  Centring& operator=(const Centring&) = delete;
  ~Centring();

  /// What was taken from each slot.
  [[nodiscard]] std::span<const double> offsets() const { return offsets_; }

 private:
  EnsembleComplete& ensemble_;
  std::vector<double> offsets_;
};

}  // namespace volley
