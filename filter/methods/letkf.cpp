#include "assim_tools/local/letkf.hpp"
#include "filter/ensemble_filter.hpp"
#include "filter/experiment.hpp"
#include "localization/regions.hpp"

namespace volley {

MethodKind letkf_method() {
  const auto make = [](const Section&, const Experiment& experiment) {
    Method method =
        ensemble_method([localization = experiment.localization, simd = experiment.simd](
                            const StateSpace& space, Communicator& comm) {
          return std::make_unique<Letkf>(localization, simd, space, comm);
        });
    // A rank has two more copies of the priors that reach its region, and six small matrices.
    method.bytes = [members = static_cast<double>(experiment.ensemble.members),
                    model = experiment.model, localization = experiment.localization](
                       double observations, std::size_t ranks) {
      const double reaching =
          observations * share_reaching_a_region(model->space(), localization, ranks);
      return ((ranks > 1 ? 2 : 0) * reaching + 8 * members) * members * sizeof(double);
    };
    return method;
  };
  return {"letkf", "The local ensemble transform Kalman filter (Hunt et al. 2007).", {}, {}, make};
}

}  // namespace volley
