#pragma once

#include "app/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// For `filter.method: kalman` or `filter.reference: kalman`. Refuses, with the reason, a model or
/// an operator that the filter cannot take.
KalmanSettings read_kalman(const Section& top, const Experiment& experiment);

}  // namespace volley
