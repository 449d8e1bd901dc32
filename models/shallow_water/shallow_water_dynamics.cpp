#include "models/shallow_water/shallow_water_dynamics.hpp"

#include <cmath>

namespace volley {

ShallowWaterDynamics::ShallowWaterDynamics(const SphericalHarmonics& harmonics,
                                           const Spectrum& orography)
    : harmonics_(harmonics),
      orography_(orography),
      scratch_(harmonics.scratch()),
      fields_(SphericalHarmonics::most_fields * harmonics.points()),
      start_(rest()),
      first_tendency_(rest()),
      tendency_(rest()) {
  spectra_.fill(harmonics.zeros());
}

SpectralFlow ShallowWaterDynamics::rest() const {
  return {harmonics_.zeros(), harmonics_.zeros(), harmonics_.zeros()};
}

void ShallowWaterDynamics::to_spectral(std::span<const double> state, SpectralFlow& flow) {
  const std::size_t rows = harmonics_.sines().size();
  for (std::size_t row = 0, i = 0; row < 3 * rows; ++row) {
    const double sine = harmonics_.sines()[row % rows];
    const double scale = row < 2 * rows ? 1 / (planet::radius * std::sqrt(1 - sine * sine)) : 1;
    for (const std::size_t end = i + harmonics_.longitudes(); i < end; ++i)
      fields_[i] = scale * state[i];
  }
  Spectrum& u = spectra_[0];
  Spectrum& v = spectra_[1];
  harmonics_.to_spectra<3>(fields_.data(), {&u, &v, &flow.height}, scratch_);
  for (std::size_t k = 0; k < u.size(); ++k) {
    flow.vorticity[k] = harmonics_.curl(u, v, k);
    flow.divergence[k] = harmonics_.divergence(u, v, k);
    if (!harmonics_.modes()[k].is_kept) flow.height[k] = 0;
  }
}

void ShallowWaterDynamics::to_grid(const SpectralFlow& flow, std::span<double> state) {
  Spectrum& u = spectra_[0];
  Spectrum& v = spectra_[1];
  harmonics_.winds(flow.vorticity, flow.divergence, u, v);
  harmonics_.to_grid<3>({&u, &v, &flow.height}, state.data(), scratch_);
  const std::size_t rows = harmonics_.sines().size();
  for (std::size_t row = 0, i = 0; row < 2 * rows; ++row) {
    const double sine = harmonics_.sines()[row % rows];
    const double scale = planet::radius / std::sqrt(1 - sine * sine);
    for (const std::size_t end = i + harmonics_.longitudes(); i < end; ++i) state[i] *= scale;
  }
}

/// On the unit sphere, where a wind is an angular speed.
void ShallowWaterDynamics::find_tendency(const SpectralFlow& flow, SpectralFlow& tendency) {
  auto& [a, b, c, d, e] = spectra_;
  harmonics_.winds(flow.vorticity, flow.divergence, a, b);
  for (std::size_t k = 0; k < c.size(); ++k) c[k] = flow.height[k] - orography_[k];
  harmonics_.to_grid<4>({&a, &b, &c, &flow.vorticity}, fields_.data(), scratch_);

  const std::size_t points = harmonics_.points();
  double* row = fields_.data();
  for (const double sine : harmonics_.sines()) {
    const double secant_squared = 1 / (1 - sine * sine);
#pragma omp simd
    for (std::size_t i = 0; i < harmonics_.longitudes(); ++i) {
      const double u = row[i];
      const double v = row[points + i];
      const double depth = row[2 * points + i] * secant_squared;
      const double spin = (row[3 * points + i] + 2 * planet::rotation * sine) * secant_squared;
      row[i] = spin * u;
      row[points + i] = spin * v;
      row[2 * points + i] = depth * u;
      row[3 * points + i] = depth * v;
      row[4 * points + i] = (u * u + v * v) * secant_squared / 2;
    }
    row += harmonics_.longitudes();
  }

  harmonics_.to_spectra<5>(fields_.data(), {&a, &b, &c, &d, &e}, scratch_);
  constexpr double gravity = planet::gravity / (planet::radius * planet::radius);
  for (std::size_t k = 0; k < a.size(); ++k) {
    const SphericalHarmonics::Mode& mode = harmonics_.modes()[k];
    if (!mode.is_kept) continue;
    tendency.vorticity[k] = -harmonics_.divergence(a, b, k);
    tendency.divergence[k] =
        harmonics_.curl(a, b, k) - mode.laplacian * (gravity * flow.height[k] + e[k]);
    tendency.height[k] = -harmonics_.divergence(c, d, k);
  }
}

/// The trapezoidal rule, solved by three iterations in which the gravity waves on the mean depth
/// are implicit (Trap2(2,3,2) of Weller et al. 2013). Unlike leapfrog, it needs no earlier time
/// level.
void ShallowWaterDynamics::step(SpectralFlow& flow, double seconds) {
  const double half = seconds / 2;
  const double depth = half * (flow.height[0] - orography_[0]).real();
  const double gravity = half * planet::gravity / (planet::radius * planet::radius);
  start_ = flow;
  find_tendency(flow, first_tendency_);
  for (int iteration = 0; iteration < 3; ++iteration) {
    if (iteration > 0) find_tendency(flow, tendency_);
    const SpectralFlow& latest = iteration > 0 ? tendency_ : first_tendency_;
    for (std::size_t k = 0; k < flow.height.size(); ++k) {
      const auto shortfall = [&](Spectrum SpectralFlow::*part) {
        return ((start_.*part)[k] - (flow.*part)[k]) +
               half * ((first_tendency_.*part)[k] + (latest.*part)[k]);
      };
      const double pull = -gravity * harmonics_.modes()[k].laplacian;
      const Complex rise = shortfall(&SpectralFlow::height);
      const Complex spread =
          (shortfall(&SpectralFlow::divergence) + pull * rise) / (1 + pull * depth);
      flow.vorticity[k] += shortfall(&SpectralFlow::vorticity);
      flow.divergence[k] += spread;
      flow.height[k] += rise - depth * spread;
    }
  }
}

void ShallowWaterDynamics::balance(SpectralFlow& flow) {
  find_tendency(flow, tendency_);
  for (std::size_t k = 0; k < flow.height.size(); ++k) {
    flow.height[k] += tendency_.divergence[k] * harmonics_.modes()[k].inverse_laplacian *
                      (planet::radius * planet::radius / planet::gravity);
  }
}

}  // namespace volley
