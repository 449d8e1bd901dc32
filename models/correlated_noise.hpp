#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/fourier.hpp"
#include "core/grid.hpp"

namespace volley {

/// Gives white noise an isotropic correlation, exactly, on a ring or a grid with evenly spaced
/// longitudes all round. There the correlation matrix is block circulant: each zonal wavenumber has
/// its own small matrix between the latitudes, whose square root is kept.
class CorrelatedNoise {
 public:
  /// `correlation` is a function of the chord. Throws if the grid is of another kind.
  CorrelatedNoise(const Grid& grid, const std::function<double(double)>& correlation);

  /// Each level in turn.
  void colour(std::span<double> field) const;
  /// Adds `factor` times the correlations with one point to `values`, which lie `stride` apart.
  void add_correlations(std::size_t point, double factor, double* values, std::size_t stride) const;

 private:
  std::size_t length_;
  std::size_t rows_;
  RealFourier fourier_;
  std::vector<double> table_;  ///< Stored [row][other row][difference in longitude].
  std::vector<double> roots_;  ///< Stored [wave][column][row].
};

}  // namespace volley
