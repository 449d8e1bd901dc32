#pragma once

#include <array>
#include <memory>
#include <vector>

#include "core/numerics/simd.hpp"
#include "models/bands.hpp"
#include "models/model.hpp"
#include "models/transport/transport_plan.hpp"
#include "models/transport/winds.hpp"

namespace volley {

/// A tracer's density on an isentropic surface, dq/dt + div(v q) = 0, as in Lyster et al. (1997a).
/// The scheme is the flux-form semi-Lagrangian one of Lin and Rood (1996).
class Transport final : public Model, public HasBands {
 public:
  enum class Start : std::uint8_t { cosine_bell, gaussian_hills, uniform };
  static constexpr std::array start_names{"cosine_bell", "gaussian_hills", "uniform"};

  struct Parameters {
    TransportMesh mesh;
    std::shared_ptr<const Winds> winds;
    Duration time_step;
    Scheme scheme{};
    Start start = Start::cosine_bell;
    Simd simd = Simd::automatic;
  };

  explicit Transport(Parameters parameters);

  void step(std::span<double> state, Time time) const override { step_all(state, time); }
  void step_all(std::span<double> states, Time time) const override;
  void initialise(std::span<double> state, const Random& random) const override;
  [[nodiscard]] bool is_linear() const override { return !p_.scheme.limited; }
  [[nodiscard]] std::unique_ptr<Propagator> linearise(std::span<const double> state,
                                                      Time time) const override;
  [[nodiscard]] bool is_steady() const override { return p_.winds->is_steady(); }
  [[nodiscard]] std::size_t row_length() const override { return p_.mesh.longitudes; }
  [[nodiscard]] std::unique_ptr<BandedPropagator> step_in_bands(Time time) const override;
  void require_times(Time first, Time last) const override { p_.winds->require(first, last); }

 private:
  using Plans = std::vector<TransportPlan>;

  /// One for each of the parts into which the step must be divided for its winds.
  [[nodiscard]] std::shared_ptr<const Plans> plans(Time time) const;

  Parameters p_;
  std::shared_ptr<const Plans> steady_plans_;
};

}  // namespace volley
