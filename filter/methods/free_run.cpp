#include "filter/ensemble_filter.hpp"
#include "filter/experiment.hpp"

namespace volley {

MethodKind free_run_method() {
  return {
      "none",
      "A free run of the ensemble, against which the observations are only evaluated.",
      {},
      {.assimilates = false, .takes_perfect_observations = true, .takes_incremental_update = false},
      [](const Section&, const Experiment&) { return ensemble_method(nullptr); }};
}

}  // namespace volley
