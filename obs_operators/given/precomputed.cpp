#include "core/keys/quantities.hpp"
#include "obs_operators/observation_space.hpp"
#include "obs_operators/operator_kind.hpp"

namespace volley {
namespace {

class PrecomputedEvaluator final : public Evaluator {
 public:
  void evaluate(const ObservationSpace& observations, Places which,
                const ObservedEnsemble& ensemble, Rows& values) override {
    for (const std::size_t k : which) {
      if (ensemble.side == Side::prior)
        std::ranges::copy(observations.precomputed()[k], values[k].begin());
      else
        std::ranges::fill(values[k], missing);
    }
  }
};

}  // namespace

std::unique_ptr<Evaluator> precomputed_evaluator() {
  return std::make_unique<PrecomputedEvaluator>();
}

OperatorKind precomputed_operator() {
  const auto make = [](const Section& type, const StateSpace& space) {
    const auto deepest = std::ranges::find_if(space.variables(), [](const Variable& one) {
      return one.grid->vertical().kind != Vertical::none;
    });
    type.imply("variable",
               (deepest == space.variables().end() ? space.variables()[0] : *deepest).name);
    return Observable{nullptr, &read_variable(type, "variable", space)};
  };
  return {precomputed_name,
          "The priors that another program has put in the observation file. `variable` says among "
          "whose levels the observations lie, and its default is the first that has any.",
          {},
          make};
}

}  // namespace volley
