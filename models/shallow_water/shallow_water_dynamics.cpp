#include "models/shallow_water/shallow_water_dynamics.hpp"

#include <cmath>

namespace volley {

ShallowWaterDynamics::ShallowWaterDynamics(const SphericalHarmonics& harmonics,
                                           const Spectrum& orography)
    : harmonics_(harmonics),
      orography_(orography),
      fields_(harmonics.fields(SphericalHarmonics::most_fields)),
      start_(rest()),
      first_tendency_(rest()),
      tendency_(rest()) {
  spectra_.fill(harmonics.zeros());
  for (const double sine : std::span(harmonics.sines()).first(harmonics.sines().size() / 2)) {
    sines_.push_back(sine);
    to_unit_.push_back(1 / (planet::radius * std::sqrt(1 - sine * sine)));
    to_wind_.push_back(planet::radius / std::sqrt(1 - sine * sine));
  }
  sines_.resize(fields_.bands() * BandedFields::band_rows);
}

SpectralFlow ShallowWaterDynamics::rest() const {
  return {harmonics_.zeros(), harmonics_.zeros(), harmonics_.zeros()};
}

void ShallowWaterDynamics::to_spectral(std::span<const double> state, SpectralFlow& flow) {
  fields_.put(0, state, to_unit_);
  fields_.put(1, state.subspan(harmonics_.points()), to_unit_);
  fields_.put(2, state.subspan(2 * harmonics_.points()));
  Spectrum& u = spectra_[0];
  Spectrum& v = spectra_[1];
  harmonics_.to_spectra(fields_, {&u, &v, &flow.height});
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
  harmonics_.to_grid({&u, &v, &flow.height}, fields_);
  fields_.get(0, state, to_wind_);
  fields_.get(1, state.subspan(harmonics_.points()), to_wind_);
  fields_.get(2, state.subspan(2 * harmonics_.points()));
}

void ShallowWaterDynamics::find_fluxes(std::size_t b) {
  // The sines are those of the south, so for the north the planet turns the other way.
  for (const auto& [hemisphere, sign] : {std::pair(&Sequences::re, 1), {&Sequences::im, -1}}) {
    std::array<double*, SphericalHarmonics::most_fields> rows{};
    for (std::size_t f = 0; f < rows.size(); ++f) rows[f] = fields_.band(f, b).*hemisphere;
    harmonics_.kernel().find_fluxes(rows.data(), harmonics_.longitudes(),
                                    &sines_[b * BandedFields::band_rows], sign * planet::rotation);
  }
}

/// On the unit sphere, where a wind is an angular speed.
void ShallowWaterDynamics::find_tendency(const SpectralFlow& flow, SpectralFlow& tendency) {
  auto& [a, b, c, d, e] = spectra_;
  harmonics_.winds(flow.vorticity, flow.divergence, a, b);
  for (std::size_t k = 0; k < c.size(); ++k) c[k] = flow.height[k] - orography_[k];
  harmonics_.through_grid({&a, &b, &c, &flow.vorticity}, fields_,
                          [this](std::size_t band) { find_fluxes(band); }, {&a, &b, &c, &d, &e});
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
