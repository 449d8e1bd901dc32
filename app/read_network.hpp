#pragma once

#include <map>
#include <set>
#include <string>

#include "app/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// The names of the networks so far.
struct NetworkNames {
  std::set<std::string> taken;
  std::map<std::string, int> last_numbers;  ///< That were put after each default name.
};

/// Adds an item of `observations.networks` to `system`.
void add_network(Section network, const Experiment& experiment, NetworkNames& names,
                 ObservingSystem& system);

}  // namespace volley
