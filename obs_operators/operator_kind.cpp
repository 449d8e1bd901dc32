#include "obs_operators/operator_kind.hpp"

#include "core/keys/quantities.hpp"

namespace volley {

OperatorKind operator_on_a_variable(
    std::string name, std::string help, Keys keys,
    const std::function<std::shared_ptr<const Operator>(const Section&, const Variable&)>& make) {
  return {std::move(name), std::move(help), std::move(keys),
          [make](const Section& type, const StateSpace& space) {
            const Variable& variable = read_variable(type, "variable", space);
            return Observable{make(type, variable), &variable};
          }};
}

}  // namespace volley
