#pragma once

#include <span>
#include <vector>

#include "core/numerics/precision.hpp"
#include "core/parallel/ensemble.hpp"

namespace volley {

/// For its lifetime, each element of an ensemble is held as a difference from one of its members,
/// so that a large mean (surface pressure) costs the regression no digits.
///
/// The subtraction is done only where it is exact for every member, which is wherever the mean
/// dwarfs the spread. An element that nothing changes in between thus gets its own value back.
/// For a kernel in floats, very small or large differences are also scaled by a power of two.
class Centring {
 public:
  explicit Centring(EnsembleComplete& ensemble, Precision precision = Precision::doubles);
  Centring(const Centring&) = delete;
  Centring& operator=(const Centring&) = delete;
  ~Centring();

  /// The value for which a slot now holds `difference`.
  [[nodiscard]] double restored(std::size_t slot, double difference) const {
    return (units_.empty() ? difference : difference * units_[slot]) + offsets_[slot];
  }

 private:
  EnsembleComplete& ensemble_;
  std::vector<double> offsets_;
  std::vector<double> units_;  ///< Empty while all are 1.
};

}  // namespace volley
