#pragma once

#include "models/shallow_water/banded_fields.hpp"

namespace volley {

/// The loops across the rows of a band, for one instruction set. A band's sequences are south + i
/// north, so the two hemispheres share the coefficients of a wavenumber and of its `mirror`.
struct BandKernel {
  explicit BandKernel(Simd simd);

  /// Sets `wave` and `mirror` from the parts that are even and odd about the equator.
  void (*join)(Sequences even, Sequences odd, Sequences wave, Sequences mirror);
  /// Gives twice the sum and twice the difference of the hemispheres' coefficients.
  void (*split)(Sequences wave, Sequences mirror, Sequences even, Sequences odd);
  /// In one hemisphere, turns the five fields u, v, depth, vorticity and a spare into the fluxes of
  /// absolute vorticity and of depth, and the kinetic energy. The winds come times the cosine of
  /// the latitude, and the fluxes go over it.
  void (*find_fluxes)(double* const* fields, std::size_t longitudes, const double* sines,
                      double rotation);
  /// Linearises `find_fluxes` about the first four fields of `base`, which lie one after another.
  void (*change_fluxes)(double* const* fields, const double* base, std::size_t longitudes,
                        const double* sines, double rotation);
};

}  // namespace volley
