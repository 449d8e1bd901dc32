#include "obs_operators/observation_space.hpp"

namespace volley {
namespace {

/// The values are those that the forecast has found, so there are none after the analysis.
class WindowEvaluator final : public Evaluator {
 public:
  explicit WindowEvaluator(Rows values) : values_(std::move(values)) {}

  void evaluate(const ObservationSpace& observations, Places which,
                const ObservedEnsemble& ensemble, Rows& values) override {
    for (const std::size_t k : which) {
      if (ensemble.side == Side::prior && values_.length() == values.length())
        std::ranges::copy(values_[observations.window().place_of(k)], values[k].begin());
      else
        std::ranges::fill(values[k], missing);
    }
  }

  /// The Jacobian takes a change of the state to have lasted through the window, as in 3D-FGAT.
  void linearise(const ObservationSpace& observations, Places which, const ObservedState& state,
                 std::span<Linearised> rows) const override {
    if (state.in_window.empty()) return;
    weights_evaluator()->linearise(observations, which, state, rows);
    for (const std::size_t k : which) {
      rows[k].value = state.in_window[observations.window().place_of(k)];
      const auto seconds = static_cast<double>(observations.type_of(k)->accumulation.count());
      for (Term& term : rows[k].jacobian) term.weight *= seconds > 0 ? seconds / 3600 : 1;
    }
  }

 private:
  Rows values_;
};

}  // namespace

std::unique_ptr<Evaluator> window_evaluator(Rows values) {
  return std::make_unique<WindowEvaluator>(std::move(values));
}

}  // namespace volley
