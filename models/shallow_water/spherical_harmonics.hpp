#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/numerics/fourier.hpp"

namespace volley {

/// The coefficients of one field, by zonal wavenumber m and then by degree n.
using Spectrum = std::vector<Complex>;

/// Transforms between a Gaussian grid and triangularly truncated spherical harmonics, on the unit
/// sphere. A spectrum has room for one degree beyond the truncation, which winds need.
class SphericalHarmonics {
 public:
  static constexpr std::size_t most_fields = 5;
  static constexpr std::size_t highest_truncation = 170;

  struct Mode {
    double m;
    double n;
    double laplacian;  ///< -n (n + 1)
    double inverse_laplacian;
    double below;  ///< The recurrence coefficient between degrees n - 1 and n, or 0 at n = m.
    double above;  ///< That between n and n + 1, or 0 beyond the truncation.
    bool is_kept;  ///< Within the truncation.
  };

  /// The grid is the smallest usual one on which products of two fields are not aliased.
  explicit SphericalHarmonics(std::size_t truncation);

  [[nodiscard]] std::size_t longitudes() const { return 2 * sines_.size(); }
  [[nodiscard]] std::size_t points() const { return longitudes() * sines_.size(); }
  /// Of the latitudes, from south to north.
  [[nodiscard]] const std::vector<double>& sines() const { return sines_; }
  /// They sum to 1.
  [[nodiscard]] const std::vector<double>& weights() const { return weights_; }
  [[nodiscard]] const std::vector<Mode>& modes() const { return modes_; }
  [[nodiscard]] Spectrum zeros() const { return Spectrum(modes_.size()); }
  /// Work space for the transforms.
  [[nodiscard]] Spectrum scratch() const {
    return Spectrum(most_fields * sines_.size() * fourier_.waves());
  }

  /// Several fields at once, which lie one after another on the grid. A spectrum's first
  /// coefficient is the field's mean.
  template <std::size_t Count>
  void to_grid(const std::array<const Spectrum*, Count>& spectra, double* fields,
               Spectrum& scratch) const;
  template <std::size_t Count>
  void to_spectra(const double* fields, const std::array<Spectrum*, Count>& spectra,
                  Spectrum& scratch) const;

  /// Gives the spectra of u cos(latitude) and v cos(latitude).
  void winds(const Spectrum& vorticity, const Spectrum& divergence, Spectrum& u, Spectrum& v) const;
  /// One coefficient, from the spectra of a vector's components over cos(latitude).
  [[nodiscard]] Complex divergence(const Spectrum& u, const Spectrum& v, std::size_t k) const {
    return along(u, k) - across(v, k);
  }
  [[nodiscard]] Complex curl(const Spectrum& u, const Spectrum& v, std::size_t k) const {
    return along(v, k) + across(u, k);
  }

 private:
  void add_wave(std::size_t wave);
  [[nodiscard]] Complex along(const Spectrum& x, std::size_t k) const {
    return modes_[k].is_kept ? Complex(-x[k].imag(), x[k].real()) * modes_[k].m : 0;
  }
  [[nodiscard]] Complex across(const Spectrum& x, std::size_t k) const {
    const Mode& mode = modes_[k];
    if (!mode.is_kept || k == 0) return 0;
    return (mode.n + 1) * mode.below * x[k - 1] - mode.n * mode.above * x[k + 1];
  }

  std::size_t truncation_;
  std::vector<double> sines_;
  std::vector<double> weights_;
  RealFourier fourier_;
  std::vector<Mode> modes_;
  std::vector<double> legendre_;  ///< Stored [mode][southern latitude].
};

}  // namespace volley
