#pragma once

#include <string>
#include <vector>

#include "io/ensembles/stored_ensemble.hpp"

// What a posterior.nc holds of each member besides its state: its parameters and its weight.

namespace volley {

/// The NAME of each of its variables member_NAME. Other files than a posterior have none.
Names member_value_names(const StoredEnsemble& stored);

/// The values of one of those for the first `members`. Empty if there is none of that name.
std::vector<double> member_values(const StoredEnsemble& stored, const std::string& name,
                                  std::size_t members);

/// Those of the first `members`, which add up to 1. Empty if they count alike.
std::vector<double> member_weights(const StoredEnsemble& stored, std::size_t members);

}  // namespace volley
