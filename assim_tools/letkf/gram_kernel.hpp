#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/buffer.hpp"
#include "core/numerics/simd.hpp"
#include "localization/localization.hpp"

namespace volley {

/// Observations in units of their error's standard deviation.
struct ScaledObservations {
  std::size_t length;  ///< The members, padded with zeros.
  Buffer anomalies{};  ///< Stored [observation][member].
  std::vector<double> innovations{};
};

/// Forms Y^T W Y and Y^T W d, for the anomalies Y, the innovations d and the taper W at a site.
/// Each entry sums the observations in order, so that no vector width changes a bit.
class GramKernel {
 public:
  GramKernel(const ScaledObservations& observations, const Localization& localization, Simd simd);

  /// Returns the number of observations with a weight above zero. `variable` is the element's bit.
  std::size_t accumulate(const Site& site, std::uint64_t variable,
                         std::span<const Station> stations);

  /// Calls `use(row, root of its weight)` for each of the observations that `accumulate` counts.
  void for_each_weight(const Site& site, std::uint64_t variable, std::span<const Station> stations,
                       const std::function<void(std::size_t, double)>& use) const;

  [[nodiscard]] std::size_t length() const { return observations_.length; }
  /// Stored by rows, of which only the part up to the diagonal is valid.
  [[nodiscard]] const double* matrix() const { return sums_.data(); }
  [[nodiscard]] const double* vector() const { return matrix() + length() * length(); }

  /// So many observations are packed into the first-level cache at a time.
  static constexpr std::size_t packed_rows = 64;

 private:
  const ScaledObservations& observations_;
  Localization localization_;
  Simd simd_;
  Buffer sums_;  ///< The matrix, the vector, and the packed rows.
};

}  // namespace volley
