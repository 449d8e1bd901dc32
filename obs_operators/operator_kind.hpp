#pragma once

#include <functional>
#include <memory>
#include <string>

#include "core/keys/section.hpp"
#include "obs_operators/operator.hpp"

namespace volley {

/// A forward operator, and the variable on whose grid its observations are placed.
struct Observable {
  std::shared_ptr<const Operator> forward_operator;
  const Variable* variable;
  std::string quantity{};  ///< What it measures, if that is not this variable. It names the type.
};

/// A forward operator as the registry knows it.
struct OperatorKind {
  std::string name;  ///< The value of `operator`, in a network or an observation type.
  std::string help;
  Keys keys;  ///< They stand beside `operator`.
  /// It may throw any std::exception to refuse the settings.
  std::function<Observable(const Section& type, const StateSpace&)> make;
};

/// The kind for an operator on the one variable that the key `variable` names.
OperatorKind operator_on_a_variable(
    std::string name, std::string help, Keys keys,
    const std::function<std::shared_ptr<const Operator>(const Section& type, const Variable&)>&
        make);

}  // namespace volley
