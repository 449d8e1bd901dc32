#pragma once

#include "filter/schedule.hpp"
#include "models/model.hpp"

namespace volley {

/// Whether two models of the same shape make the same forecasts, but for round-off. They are tried
/// on a few states at a few times of the run, and a trial that fails counts as a difference.
bool forecast_alike(const Model& one, const Model& other, const Schedule& schedule);

}  // namespace volley
