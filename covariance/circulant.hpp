#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/grids/grid.hpp"
#include "core/numerics/fourier/fourier.hpp"

namespace volley {

/// An isotropic correlation matrix on a ring, or on a grid with evenly spaced longitudes all round.
/// There it is block circulant: each zonal wavenumber has its own small matrix between the
/// latitudes.
class Circulant {
 public:
  /// What `multiply` applies. The square root gives white noise exactly this correlation.
  enum class Power : std::uint8_t { whole, root };

  /// `correlation` is a function of the chord. Throws if the grid is of another kind.
  Circulant(const Grid& grid, const std::function<double(double)>& correlation, Power power);

  [[nodiscard]] std::size_t level_size() const { return rows_ * length_; }
  /// Each level in turn.
  void multiply(std::span<double> field) const;
  /// Adds `factor` times the correlations with one point to `values`, which lie `stride` apart.
  void add_correlations(std::size_t point, double factor, double* values, std::size_t stride) const;

 private:
  std::size_t length_;
  std::size_t rows_;
  RealFourier fourier_;
  std::vector<double> table_;     ///< Stored [row][other row][difference in longitude].
  std::vector<double> matrices_;  ///< Stored [wave][column][row].
};

}  // namespace volley
