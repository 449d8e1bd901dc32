#pragma once

#include <vector>

#include "assim_tools/increment_rule.hpp"
#include "models/model_kind.hpp"
#include "obs_operators/operator_kind.hpp"

namespace volley {

/// A program's own additions to Volley. Each takes the place of any built-in one of its name.
struct Plugins {
  std::vector<ModelKind> models{};
  std::vector<OperatorKind> operators{};
  std::vector<RuleKind> increment_rules{};
};

/// The whole of the `volley` program, given the words after its name. Returns the exit status.
int run_program_with(const Plugins& plugins, const Names& words);

}  // namespace volley
