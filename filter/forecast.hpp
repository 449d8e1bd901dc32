#pragma once

#include <span>

#include "filter/cycle.hpp"
#include "models/model.hpp"

namespace volley {

/// Advances `states`, which lie one after another, from one time to another.
void advance(const Model& model, std::span<double> states, Time from, Time to);

/// Advances them through a cycle's forecast. `in_window` gets, for each state in turn, the values
/// of the operators that are evaluated on the way.
void advance(const Model& model, std::span<double> states, const Cycle& cycle,
             std::span<double> in_window);

}  // namespace volley
