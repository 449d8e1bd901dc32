#include "observations/quality_control.hpp"

#include <cmath>

namespace volley {

bool QualityControl::is_flagged(const Observation& observation) const {
  return std::round(observation.input_flag) > input_threshold;  // DART rounds it.
}

Flag QualityControl::flag_of(const Observation& observation, Use use, double prior_mean,
                             double prior_variance) const {
  if (is_flagged(observation)) return Flag::bad_input_flag;
  if (use == Use::ignore) return Flag::type_not_in_use;
  if (!std::isfinite(prior_mean + prior_variance)) return Flag::prior_failed;
  if (!std::isfinite(observation.value)) return Flag::missing_value;
  if (std::abs(observation.value - prior_mean) >
      outlier_threshold * std::sqrt(prior_variance + observation.error_variance)) {
    return Flag::outlier;
  }
  return use == Use::assimilate ? Flag::assimilated : Flag::evaluated;
}

Flag after_posterior(Flag flag, double posterior_mean) {
  if (std::isfinite(posterior_mean)) return flag;
  if (flag == Flag::assimilated) return Flag::assimilated_posterior_failed;
  return flag == Flag::evaluated ? Flag::evaluated_posterior_failed : flag;
}

}  // namespace volley
