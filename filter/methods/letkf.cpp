#include "assim_tools/letkf/letkf.hpp"
#include "filter/ensemble_filter.hpp"
#include "filter/experiment.hpp"

namespace volley {

MethodKind letkf_method() {
  const auto make = [](const Section&, const Experiment& experiment) {
    Method method =
        ensemble_method([localization = experiment.localization, simd = experiment.simd](
                            const StateSpace& space, Communicator& comm) {
          return std::make_unique<Letkf>(localization, simd, space, comm);
        });
    // A rank keeps two copies of the priors that reach its region, and six small matrices.
    method.bytes = [members = static_cast<double>(experiment.ensemble.members)](double observations,
                                                                                std::size_t ranks) {
      return (2 * observations / std::sqrt(static_cast<double>(ranks)) + 6 * members) * members *
             sizeof(double);
    };
    return method;
  };
  return {"letkf", "The local ensemble transform Kalman filter (Hunt et al. 2007).", {}, {}, make};
}

}  // namespace volley
