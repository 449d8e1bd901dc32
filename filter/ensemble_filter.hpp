#pragma once

#include "filter/estimator.hpp"
#include "filter/method.hpp"

namespace volley {

/// How an experiment's ensemble starts. The result refers to both arguments.
Analyser::Start ensemble_start(const Context& context, const Start& start);

/// The estimate whose members the experiment's model forecasts, and `analyser` analyses.
std::unique_ptr<Estimator> ensemble_filter(const Context& context,
                                           std::unique_ptr<Analyser> analyser);

}  // namespace volley
