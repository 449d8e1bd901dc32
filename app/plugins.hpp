#pragma once

#include <vector>

#include "assim_tools/increment_rule.hpp"
#include "assim_tools/own_methods.hpp"
#include "models/model_kind.hpp"
#include "obs_operators/operator_kind.hpp"

namespace volley {

/// A program's own additions to Volley. Each takes the place of any built-in one of its name.
struct Plugins {
  std::vector<ModelKind> models{};
  std::vector<OperatorKind> operators{};
  std::vector<RuleKind> increment_rules{};
  std::vector<WeightSolverKind> solvers{};
  std::vector<WholeAnalysisKind> analyses{};
  std::vector<TaperKind> tapers{};

  [[nodiscard]] bool is_empty() const {
    return models.empty() && operators.empty() && increment_rules.empty() && solvers.empty() &&
           analyses.empty() && tapers.empty();
  }
};

/// The whole of the `volley` program, given the words after its name. Returns the exit status.
int run_program_with(const Plugins& plugins, const Names& words);

}  // namespace volley
