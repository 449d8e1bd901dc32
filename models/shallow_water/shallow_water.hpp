#pragma once

#include <vector>

#include "models/balance.hpp"
#include "models/model.hpp"
#include "models/shallow_water/shallow_water_cases.hpp"
#include "models/shallow_water/shallow_water_dynamics.hpp"

namespace volley {

/// A global, rotating, spectral shallow-water model. Its state is u, v and the height h of the free
/// surface on the Gaussian grid, and a step depends on nothing else.
class ShallowWater final : public Model, public HasBalance {
 public:
  struct Parameters {
    std::size_t truncation;
    Duration time_step;
    FlowCase flow = FlowCase::jets;
    Orography orography = Orography::none;
    Duration diffusion{0};   ///< The e-folding time of the shortest waves; 0 for no diffusion.
    Duration relaxation{0};  ///< That of the pull towards the case's own flow; 0 for no forcing.
  };

  explicit ShallowWater(const Parameters& parameters, Simd simd = Simd::automatic)
      : ShallowWater(parameters, SphericalHarmonics(parameters.truncation, simd)) {}

  void step(std::span<double> state, Time time) const override { step_all(state, time); }
  void step_all(std::span<double> states, Time time) const override;
  [[nodiscard]] std::unique_ptr<Propagator> linearise(std::span<const double> state,
                                                      Time time) const override;
  void initialise(std::span<double> state, const Random& random) const override;

  [[nodiscard]] std::vector<DerivedField> derived_fields() const override {
    return {
        {"eastward_wind", "u"}, {"northward_wind", "v"}, {"kinetic_energy", "(u * u + v * v) / 2"}};
  }

  [[nodiscard]] Names drawn_variables() const override { return {"h"}; }
  /// Takes the h of a perturbation as a stream function, scaled for 45 degrees, and replaces the
  /// perturbation by that flow and the height in linear balance with it.
  void balance(std::span<double> perturbation) const override;

  [[nodiscard]] const SphericalHarmonics& harmonics() const { return harmonics_; }
  /// On the grid, as truncated.
  [[nodiscard]] std::vector<double> ground() const;

 private:
  ShallowWater(const Parameters& parameters, SphericalHarmonics harmonics);
  [[nodiscard]] Spectrum truncated(const std::vector<double>& field) const;
  void relax_and_diffuse(SpectralFlow& flow, const SpectralFlow& towards) const;

  Parameters p_;
  SphericalHarmonics harmonics_;
  Spectrum orography_;
  SpectralFlow equilibrium_;
  double relaxed_;                 ///< The share of the way to the equilibrium that a step goes.
  std::vector<double> wind_kept_;  ///< By mode: what diffusion leaves in a step.
  std::vector<double> height_kept_;
};

}  // namespace volley
