#include "core/keys/quantities.hpp"
#include "obs_operators/operator_kind.hpp"
#include "obs_operators/weights/forward_operators.hpp"

namespace volley {
namespace {

class NoWeights final : public Operator {
 public:
  void locate(std::size_t /*reading*/, const Location& /*where*/,
              std::vector<Term>& /*terms*/) const override {}
  [[nodiscard]] bool is_linear() const override { return false; }
};

}  // namespace

std::shared_ptr<const Operator> no_weights() { return std::make_shared<NoWeights>(); }

OperatorKind precomputed_operator() {
  const auto make = [](const Section& type, const StateSpace& space) {
    const auto deepest = std::ranges::find_if(space.variables(), [](const Variable& one) {
      return one.grid->vertical().kind != Vertical::none;
    });
    type.imply("variable",
               (deepest == space.variables().end() ? space.variables()[0] : *deepest).name);
    return Observable{no_weights(), &read_variable(type, "variable", space)};
  };
  return {precomputed_name,
          "The priors that another program has put in the observation file. `variable` says among "
          "whose levels the observations lie, and its default is the first that has any.",
          {},
          make};
}

}  // namespace volley
