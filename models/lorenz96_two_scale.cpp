
#include "core/grids/ring_grid.hpp"
#include "core/keys/quantities.hpp"
#include "core/process/memory.hpp"
#include "models/lorenz96.hpp"
#include "models/model_kind.hpp"
#include "models/runge_kutta.hpp"

namespace volley {
namespace {

/// Lorenz (1996): each slow variable drives, and is damped by, a stretch of a ring of fast ones.
/// With one scale, a straight line in the slow variable stands for that damping (Wilks 2005).
class TwoScaleLorenz final : public Model {
 public:
  explicit TwoScaleLorenz(const Section& keys)
      : Model(space_of(keys), keys.positive_duration("time_step")),
        slow_(space().variables().front().size()),
        each_(space().size() / slow_ - 1),
        forcing_(keys.number("forcing")),
        dt_(keys.positive("dt")) {
    keys.unused_because("with scales: " + keys.text("scales"));
    if (each_ == 0) {
      intercept_ = keys.number("intercept");
      slope_ = keys.number("slope");
      return;
    }
    b_ = keys.positive("amplitude_ratio");
    c_ = keys.positive("time_ratio");
    coupling_ = keys.number("coupling") * c_ / b_;
  }

  void step(std::span<double> state, Time /*time*/) const override {
    runge_kutta_step(state, dt_, [&](auto x, auto dxdt) { tendency(x, dxdt); });
  }

  void initialise(std::span<double> state, const Random& random) const override {
    random.normal(0, state);
    for (double& fast : state.subspan(slow_)) fast /= b_;
  }

 private:
  static StateSpace space_of(const Section& keys) {
    const std::size_t slow = affordable_count(keys, "size", 4, bytes_for_an_element);
    std::vector<Variable> variables{{"slow", std::make_shared<RingGrid>(slow)}};
    if (keys.index("scales", {"1", "2"}) == 1) {
      const std::size_t each =
          affordable_count(keys, "fast", 1, static_cast<double>(slow) * bytes_for_an_element);
      variables.push_back({"fast", std::make_shared<RingGrid>(slow * each)});
    }
    return StateSpace(std::move(variables));
  }

  void tendency(std::span<const double> x, std::span<double> dxdt) const {
    lorenz96_tendency(x.first(slow_), forcing_, dxdt);
    const std::span<const double> v = x.subspan(slow_);
    const auto round = [&](std::size_t j) { return v[j < v.size() ? j : j - v.size()]; };
    for (std::size_t k = 0; k < slow_; ++k) {
      double sum = 0;
      for (std::size_t j = k * each_; j < (k + 1) * each_; ++j) {
        dxdt[slow_ + j] =
            c_ * (b_ * round(j + 1) * (round(j + v.size() - 1) - round(j + 2)) - v[j]) +
            coupling_ * x[k];
        sum += v[j];
      }
      dxdt[k] -= each_ > 0 ? coupling_ * sum : intercept_ + slope_ * x[k];
    }
  }

  std::size_t slow_;
  std::size_t each_;
  double forcing_;
  double dt_;
  double b_ = 1;
  double c_ = 1;
  double coupling_ = 0;
  double intercept_ = 0;
  double slope_ = 0;
};

}  // namespace

ModelKind lorenz96_two_scale_model() {
  return {"lorenz96_two_scale",
          "The slow and fast rings of Lorenz (1996), or the slow one with a parameterisation.",
          {{"size", "8", "The number of slow variables, which must be at least 4."},
           {"scales", "2", "2, or 1 for the slow variables alone."},
           {"fast", "32", "The number of fast variables for each slow one."},
           {"forcing", "20.0", "The forcing F."},
           {"coupling", "1.0", "The coupling h."},
           {"amplitude_ratio", "10.0", "How many times smaller the fast variables are, b."},
           {"time_ratio", "10.0", "How many times faster they are, c."},
           {"intercept", "0.74", "With one scale, the fast variables' damping of a slow one at 0."},
           {"slope", "0.82", "With one scale, how that damping grows with the slow variable."},
           {"dt", "0.005", "The Runge-Kutta step, in the equations' own time."},
           {"time_step", "6min", "The time that one step of `dt` stands for."}},
          [](const Section& keys, const ModelContext&) {
            return std::make_shared<TwoScaleLorenz>(keys);
          }};
}

}  // namespace volley
