#include "models/shallow_water/spherical_harmonics.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/elementary.hpp"
#include "core/range.hpp"

namespace volley {
namespace {

/// Legendre's polynomial of a degree, and its slope.
std::pair<double, double> legendre_polynomial(std::size_t degree, double x) {
  double before = 0;
  double value = 1;
  for (std::size_t k = 1; k <= degree; ++k) {
    const auto n = static_cast<double>(k);
    before = std::exchange(value, ((2 * n - 1) * x * value - (n - 1) * before) / n);
  }
  return {value, static_cast<double>(degree) * (before - x * value) / ((1 - x) * (1 + x))};
}

/// The zeros of that polynomial, by Newton's method. `count` is even.
std::vector<double> gaussian_sines(std::size_t count) {
  std::vector<double> sines(count);
  for (std::size_t j = 0; j < count / 2; ++j) {
    double x = math::cos(std::numbers::pi * (static_cast<double>(j) + 0.75) /
                         (static_cast<double>(count) + 0.5));
    for (int step = 0; step < 6; ++step) {
      const auto [value, slope] = legendre_polynomial(count, x);
      x -= value / slope;
    }
    sines[j] = -x;
    sines[count - 1 - j] = x;
  }
  return sines;
}

/// With it, sin(latitude) P(n) = recurrence(n + 1) P(n + 1) + recurrence(n) P(n - 1).
double recurrence(double m, double n) {
  return n > m ? std::sqrt((n * n - m * m) / (4 * n * n - 1)) : 0;
}

/// The real and imaginary parts of several fields' coefficients.
template <std::size_t Count>
struct Parts {
  std::array<double, 2 * Count> values{};

  void add(const Parts& other, double factor) {
#pragma omp simd
    for (std::size_t i = 0; i < 2 * Count; ++i) values[i] += factor * other.values[i];
  }
  [[nodiscard]] Complex get(std::size_t f) const { return {values[2 * f], values[2 * f + 1]}; }
  void set(std::size_t f, Complex value) {
    values[2 * f] = value.real();
    values[2 * f + 1] = value.imag();
  }
};

/// The most degrees of one wave, and latitudes of one hemisphere.
constexpr std::size_t longest = SphericalHarmonics::highest_truncation + 2;

}  // namespace

SphericalHarmonics::SphericalHarmonics(std::size_t truncation)
    : truncation_(truncation),
      sines_(gaussian_sines(round_up(3 * truncation + 1, 16) / 2)),
      fourier_(longitudes(), sines_.size()) {
  for (const double sine : sines_) {
    const double slope = legendre_polynomial(sines_.size(), sine).second;
    weights_.push_back(1 / ((1 - sine * sine) * slope * slope));
  }
  for (std::size_t m = 0; m <= truncation; ++m) add_wave(m);
}

/// The functions are normalised to a mean square of 1.
void SphericalHarmonics::add_wave(std::size_t wave) {
  const std::size_t half = sines_.size() / 2;
  const auto m = static_cast<double>(wave);
  std::vector<double> before(half);
  std::vector<double> current(half, 1);
  for (std::size_t j = 0; j < half; ++j) {
    for (std::size_t k = 1; k <= wave; ++k) {
      current[j] *= std::sqrt((1 + 0.5 / static_cast<double>(k)) * (1 - sines_[j] * sines_[j]));
    }
  }
  for (std::size_t degree = wave; degree <= truncation_ + 1; ++degree) {
    const auto n = static_cast<double>(degree);
    const bool is_kept = degree <= truncation_;
    modes_.push_back({m, n, -n * (n + 1), is_kept && degree > 0 ? -1 / (n * (n + 1)) : 0,
                      recurrence(m, n), is_kept ? recurrence(m, n + 1) : 0, is_kept});
    legendre_.insert(legendre_.end(), current.begin(), current.end());
    for (std::size_t j = 0; j < half; ++j) {
      before[j] = (sines_[j] * current[j] - recurrence(m, n) * before[j]) / recurrence(m, n + 1);
    }
    std::swap(before, current);
  }
}

// A function is even or odd about the equator as n - m is, so both hemispheres share each product.
template <std::size_t Count>
void SphericalHarmonics::to_grid(const std::array<const Spectrum*, Count>& spectra, double* fields,
                                 Spectrum& scratch) const {
  const std::size_t rows = sines_.size();
  const std::size_t waves = fourier_.waves();
  std::fill_n(scratch.begin(), Count * rows * waves, 0.0);
  std::array<Parts<Count>, longest> wave;
  for (std::size_t m = 0, first = 0; m <= truncation_; first += truncation_ + 2 - m++) {
    const std::size_t degrees = truncation_ + 2 - m;
    for (std::size_t d = 0; d < degrees; ++d) {
      for (std::size_t f = 0; f < Count; ++f) wave[d].set(f, (*spectra[f])[first + d]);
    }
    for (std::size_t j = 0; j < rows / 2; ++j) {
      const double* const functions = &legendre_[first * (rows / 2) + j];
      Parts<Count> even;
      Parts<Count> odd;
      for (std::size_t d = 0; d < degrees; d += 2) even.add(wave[d], functions[d * (rows / 2)]);
      for (std::size_t d = 1; d < degrees; d += 2) odd.add(wave[d], functions[d * (rows / 2)]);
      for (std::size_t f = 0; f < Count; ++f) {
        scratch[(f * rows + j) * waves + m] = even.get(f) + odd.get(f);
        scratch[(f * rows + rows - 1 - j) * waves + m] = even.get(f) - odd.get(f);
      }
    }
  }
  for (std::size_t f = 0; f < Count; ++f)
    fourier_.backward(&scratch[f * rows * waves], fields + f * points());
}

template <std::size_t Count>
void SphericalHarmonics::to_spectra(const double* fields,
                                    const std::array<Spectrum*, Count>& spectra,
                                    Spectrum& scratch) const {
  const std::size_t rows = sines_.size();
  const std::size_t waves = fourier_.waves();
  for (std::size_t f = 0; f < Count; ++f)
    fourier_.forward(fields + f * points(), &scratch[f * rows * waves]);
  std::array<std::array<Parts<Count>, longest>, 2> by_parity;
  for (std::size_t m = 0, k = 0; m <= truncation_; ++m) {
    for (std::size_t j = 0; j < rows / 2; ++j) {
      const double weight = weights_[j] / static_cast<double>(longitudes());
      for (std::size_t f = 0; f < Count; ++f) {
        const Complex south = scratch[(f * rows + j) * waves + m];
        const Complex north = scratch[(f * rows + rows - 1 - j) * waves + m];
        by_parity[0][j].set(f, weight * (south + north));
        by_parity[1][j].set(f, weight * (south - north));
      }
    }
    for (std::size_t d = 0; d < truncation_ + 2 - m; ++d, ++k) {
      Parts<Count> sum;
      for (std::size_t j = 0; j < rows / 2; ++j)
        sum.add(by_parity[d % 2][j], legendre_[k * (rows / 2) + j]);
      for (std::size_t f = 0; f < Count; ++f) (*spectra[f])[k] = sum.get(f);
    }
  }
}

void SphericalHarmonics::winds(const Spectrum& vorticity, const Spectrum& divergence, Spectrum& u,
                               Spectrum& v) const {
  for (std::size_t k = 0; k < modes_.size(); ++k) {
    const Mode& mode = modes_[k];
    // Of cos^2(latitude) d/dsin(latitude), applied to the potential of x.
    const auto northward = [&](const Spectrum& x) {
      Complex sum = 0;
      if (mode.below > 0)
        sum -= (mode.n - 1) * mode.below * modes_[k - 1].inverse_laplacian * x[k - 1];
      if (mode.above > 0)
        sum += (mode.n + 2) * mode.above * modes_[k + 1].inverse_laplacian * x[k + 1];
      return sum;
    };
    u[k] = mode.inverse_laplacian * along(divergence, k) - northward(vorticity);
    v[k] = mode.inverse_laplacian * along(vorticity, k) + northward(divergence);
  }
}

template void SphericalHarmonics::to_grid(const std::array<const Spectrum*, 1>&, double*,
                                          Spectrum&) const;
template void SphericalHarmonics::to_grid(const std::array<const Spectrum*, 3>&, double*,
                                          Spectrum&) const;
template void SphericalHarmonics::to_grid(const std::array<const Spectrum*, 4>&, double*,
                                          Spectrum&) const;
template void SphericalHarmonics::to_spectra(const double*, const std::array<Spectrum*, 1>&,
                                             Spectrum&) const;
template void SphericalHarmonics::to_spectra(const double*, const std::array<Spectrum*, 3>&,
                                             Spectrum&) const;
template void SphericalHarmonics::to_spectra(const double*, const std::array<Spectrum*, 5>&,
                                             Spectrum&) const;

}  // namespace volley
