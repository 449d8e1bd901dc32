#pragma once

#include <filesystem>
#include <vector>

#include "app/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// From the keys spread, correlation and balanced.
std::shared_ptr<const Covariance> read_covariance(const Section& section,
                                                  const std::shared_ptr<const Model>& model);

/// Empty if the members are to be drawn.
std::vector<std::filesystem::path> read_ensemble_paths(const Section& ensemble);

/// These need the experiment's model and method.
EnsembleSettings read_ensemble(const Section& top, const std::vector<std::filesystem::path>& paths,
                               const Experiment& experiment);
ModelError read_model_error(const Section& section, const Experiment& experiment);

}  // namespace volley
