#pragma once

#include <vector>

#include "app/plugins.hpp"
#include "filter/method.hpp"

namespace volley {

/// All that an experiment file can name, and all the keys that it can have.
struct Registry {
  explicit Registry(const Plugins& plugins = {});

  std::vector<ModelKind> models;
  std::vector<OperatorKind> operators;
  std::vector<RuleKind> plain_rules;  ///< The increment rules that have no keys.
  std::vector<MethodKind> methods;
  std::vector<InflationKind> inflations;
  std::vector<TaperKind> tapers;  ///< Only those from outside the tree.
  Keys keys;

  [[nodiscard]] std::vector<InflationKind> inflations_of(Side side) const;
  bool has_plugins;  ///< Anything from outside the tree.
};

}  // namespace volley
