#pragma once

#include <array>
#include <span>
#include <vector>

#include "models/shallow_water/spherical_harmonics.hpp"

namespace volley {

/// The constants of Williamson et al. (1992).
namespace planet {
inline constexpr double radius = 6.37122e6;
inline constexpr double rotation = 7.292e-5;
inline constexpr double gravity = 9.80616;
}  // namespace planet

struct SpectralFlow {
  Spectrum vorticity;
  Spectrum divergence;
  Spectrum height;  ///< Of the free surface.
};

/// The shallow-water equations in spectral form, and the work space for them. With the absolute
/// vorticity eta, the depth D and the kinetic energy K:
///
///     d vorticity / dt  = -div(eta v)
///     d divergence / dt = curl(eta v) - laplacian(g h + K)
///     d h / dt          = -div(D v)
class ShallowWaterDynamics {
 public:
  ShallowWaterDynamics(const SphericalHarmonics& harmonics, const Spectrum& orography);

  [[nodiscard]] SpectralFlow rest() const;
  /// `state` is u, v and h on the grid.
  void to_spectral(std::span<const double> state, SpectralFlow& flow);
  void to_grid(const SpectralFlow& flow, std::span<double> state);

  void step(SpectralFlow& flow, double seconds);
  /// Sets the height, all but its mean, so that the divergence does not change.
  void balance(SpectralFlow& flow);

 private:
  void find_fluxes(std::size_t b);
  void find_tendency(const SpectralFlow& flow, SpectralFlow& tendency);

  const SphericalHarmonics& harmonics_;
  const Spectrum& orography_;
  std::vector<double> sines_;    ///< Of the rows of the bands.
  std::vector<double> to_unit_;  ///< Turns a wind into one on the unit sphere, over cos(latitude).
  std::vector<double> to_wind_;  ///< From one on the unit sphere, times cos(latitude).
  BandedFields fields_;
  std::array<Spectrum, SphericalHarmonics::most_fields> spectra_;
  SpectralFlow start_;
  SpectralFlow first_tendency_;
  SpectralFlow tendency_;
};

}  // namespace volley
