#pragma once

#include <span>

#include "core/text.hpp"

namespace volley {

/// A model inherits this too if its random perturbations can be put in balance.
class HasBalance {
 public:
  virtual ~HasBalance() = default;
  /// The variables that are drawn. The others follow from them.
  [[nodiscard]] virtual Names drawn_variables() const = 0;
  /// Turns a draw of those variables into a balanced perturbation of the whole state.
  virtual void balance(std::span<double> perturbation) const = 0;
};

}  // namespace volley
