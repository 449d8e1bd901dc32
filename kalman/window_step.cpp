#include "kalman/window_step.hpp"

namespace volley {
namespace {

struct Addition {
  std::size_t to;
  Term from;
};

class WindowStep final : public Propagator {
 public:
  explicit WindowStep(std::vector<Addition> additions) : additions_(std::move(additions)) {}

  void apply(double* bundle) override {
    for (const auto& [to, from] : additions_) {
      for (std::size_t lane = 0; lane < lane_multiple; ++lane)
        bundle[to * lane_multiple + lane] +=
            from.weight * bundle[from.index * lane_multiple + lane];
    }
  }

 private:
  std::vector<Addition> additions_;
};

}  // namespace

std::unique_ptr<Propagator> observe_in_window(Gaussian& state, const ObservationSpace& observations,
                                              Time time, Duration step) {
  const WindowOperators& window = observations.window();
  const std::size_t size = state.state().size();
  window.add(observations.operators(), state.state(), time, step,
             std::span(state.mean).subspan(size));
  std::vector<Addition> additions;
  for (std::size_t w = 0; w < window.size(); ++w) {
    const double weight = window.weight(w, time, step);
    if (weight == 0 || std::isnan(state.mean[size + w])) continue;
    for (const Term& term : observations.operators().jacobian(window.observation(w), state.state()))
      additions.push_back({size + w, {term.index, weight * term.weight}});
  }
  return additions.empty() ? nullptr : std::make_unique<WindowStep>(std::move(additions));
}

}  // namespace volley
