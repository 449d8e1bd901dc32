#include "obs_operators/forward_operators.hpp"

namespace volley {

ForwardOperators::ForwardOperators(std::span<const Observation> observations,
                                   std::span<const ObservationType> types) {
  entries_.reserve(observations.size() + 1);
  starts_.reserve(observations.size() + 1);
  terms_.reserve(2 * observations.size());
  for (const Observation& observation : observations) {
    const Operator* forward =
        observation.is_identity()
            ? nullptr
            : types[static_cast<std::size_t>(observation.type)].forward_operator.get();
    const bool linear = forward == nullptr || forward->is_linear();
    entries_.push_back({starts_.size(), linear ? nullptr : forward});
    for (std::size_t reading = 0; reading < (linear ? 1 : forward->readings()); ++reading) {
      starts_.push_back(terms_.size());
      if (observation.is_identity()) terms_.push_back({observation.element(), 1});
      if (forward != nullptr) forward->locate(reading, observation.location, terms_);
    }
  }
  entries_.push_back({starts_.size(), nullptr});
  starts_.push_back(terms_.size());
}

void ForwardOperators::apply(std::span<const double> state, Range which,
                             std::span<double> values) const {
  for (std::size_t k = which.begin; k < which.end; ++k) {
    values[k] = evaluate(k, [&](const Term& term) { return state[term.index]; });
  }
}

void ForwardOperators::apply(const StateComplete& states, Range which,
                             StateComplete& values) const {
  for (std::size_t m = states.mine().begin; m < states.mine().end; ++m) {
    apply(states.member(m), which, values.member(m));
  }
}

}  // namespace volley
