#include "obs_operators/observation_space.hpp"

namespace volley {
namespace {

class WeightsEvaluator final : public Evaluator {
 public:
  void evaluate(const ObservationSpace& observations, Places which,
                const ObservedEnsemble& ensemble, Rows& values) override {
    const Halo& halo = observations.halo_on(ensemble.distribution);
    const Halo::Values elements(halo, ensemble.members);
    const ForwardOperators& operators = observations.operators();
    const auto apply = [&] { operators.apply(elements, operators.order_for(halo, which), values); };
    const bool may_throw = std::ranges::any_of(observations.types(), [](const auto& type) {
      return type.forward_operator && !type.is_linear();
    });
    may_throw ? observations.comm().together(apply) : apply();
  }

  void linearise(const ObservationSpace& observations, Places which, const ObservedState& state,
                 std::span<Linearised> rows) const override {
    for (const std::size_t k : which) {
      rows[k].value = observations.operators().value_at(k, state.values);
      if (state.needs_jacobian && !std::isnan(rows[k].value))
        rows[k].jacobian = observations.operators().jacobian(k, state.values);
    }
  }
};

}  // namespace

std::unique_ptr<Evaluator> weights_evaluator() { return std::make_unique<WeightsEvaluator>(); }

}  // namespace volley
