#include "models/lorenz96.hpp"

#include "core/grids/ring_grid.hpp"
#include "core/keys/quantities.hpp"
#include "core/process/memory.hpp"
#include "models/model_kind.hpp"
#include "models/runge_kutta.hpp"

namespace volley {
namespace {

class Lorenz96 final : public Model {
 public:
  explicit Lorenz96(const Section& keys)
      : Model(StateSpace({{"state", std::make_shared<RingGrid>(
                                        affordable_count(keys, "size", 4, bytes_for_an_element))}}),
              keys.positive_duration("time_step")),
        forcing_(keys.number("forcing")),
        dt_(keys.positive("dt")) {}

  void step(std::span<double> state, Time /*time*/) const override {
    runge_kutta_step(state, dt_, [&](auto x, auto dxdt) { lorenz96_tendency(x, forcing_, dxdt); });
  }

  void initialise(std::span<double> state, const Random& random) const override {
    random.normal(0, state);
    for (double& x : state) x += forcing_;
  }

  [[nodiscard]] std::unique_ptr<Propagator> linearise(std::span<const double> state,
                                                      Time /*time*/) const override {
    return runge_kutta_tangent(
        state, dt_, [this](auto x, auto dxdt) { lorenz96_tendency(x, forcing_, dxdt); }, tangent);
  }

 private:
  static void tangent(std::span<const double> x, std::span<const double> p,
                      std::span<double> dpdt) {
    for (std::size_t i = 0, n = x.size(); i < n; ++i) {
      const std::size_t two_back = (i + n - 2) % n;
      const std::size_t back = (i + n - 1) % n;
      const std::size_t ahead = (i + 1) % n;
      dpdt[i] = (p[ahead] - p[two_back]) * x[back] + (x[ahead] - x[two_back]) * p[back] - p[i];
    }
  }

  double forcing_;
  double dt_;
};

}  // namespace

ModelKind lorenz96_model() {
  return {
      "lorenz96",
      "The ring of Lorenz (1996).",
      {{"size", "40", "The number of variables, which must be at least 4."},
       {"forcing", "8.0", "The forcing F."},
       {"dt", "0.05", "The Runge-Kutta step, in the equations' own time."},
       {"time_step", "1h", "The time that one step of `dt` stands for."}},
      [](const Section& keys, const ModelContext&) { return std::make_shared<Lorenz96>(keys); }};
}

}  // namespace volley
