#include "core/elementary.hpp"
#include "core/grids/ring_grid.hpp"
#include "core/keys/quantities.hpp"
#include "core/numerics/fourier/complex_fourier.hpp"
#include "core/process/memory.hpp"
#include "models/model_kind.hpp"

namespace volley {
namespace {

/// The sum over j of z^j / (j + order)!. Near 0, its closed form would cancel.
double phi(int order, double z) {
  double factorial = 1;
  if (std::abs(z) >= 1) {
    double value = math::exp(z);
    for (int k = 1; k <= order; factorial *= k++) value = (value - 1 / factorial) / z;
    return value;
  }
  double sum = 1;
  for (int j = 20; j > 0; --j) sum = 1 + sum * z / (j + order);
  for (int k = 2; k <= order; ++k) factorial *= k;
  return sum / factorial;
}

/// du/dt = -u du/dx - d2u/dx2 - d4u/dx4, by Fourier modes and the exponential Runge-Kutta step of
/// Cox and Matthews (2002). Several members go through each transform side by side.
class KuramotoSivashinsky final : public Model {
 public:
  KuramotoSivashinsky(const Section& keys, Simd simd)
      : Model(StateSpace({{"state", std::make_shared<RingGrid>(affordable_count(
                                        keys, "size", 8, 20 * bytes_for_an_element))}}),
              keys.positive_duration("time_step")),
        size_(space().size()),
        fourier_(size_, simd) {
    const double dt = keys.positive("dt");
    const double longest = 2 * std::numbers::pi / keys.positive("length");
    for (std::size_t i = 0; i < size_; ++i) {
      const double k =
          longest * (static_cast<double>(i) - (2 * i > size_ ? static_cast<double>(size_) : 0));
      const double z = dt * k * k * (1 - k * k);
      const std::array p{phi(1, z), phi(2, z), phi(3, z)};
      modes_.push_back({2 * i == size_ ? 0 : -k / 2,
                        math::exp(z / 2),
                        dt / 2 * phi(1, z / 2),
                        {dt * (p[0] - 3 * p[1] + 4 * p[2]), 2 * dt * (p[1] - 2 * p[2]),
                         dt * (4 * p[2] - p[1])}});
    }
  }

  void step(std::span<double> state, Time time) const override { step_all(state, time); }
  void step_all(std::span<double> states, Time /*time*/) const override {
    for (std::size_t first = 0; first < states.size(); first += 8 * size_)
      step_together(states.subspan(first, std::min(8 * size_, states.size() - first)));
  }

  /// Its mean, which never changes, is zero.
  void initialise(std::span<double> state, const Random& random) const override {
    random.normal(0, state);
    double sum = 0;
    for (const double value : state) sum += value;
    for (double& value : state) value = (value - sum / static_cast<double>(size_)) / 4;
  }

 private:
  struct Mode {
    double advection;  ///< Times i, the factor on the square's coefficient.
    double half_growth;
    double half_weight;
    std::array<double, 3> weights;
  };

  void step_together(std::span<double> states) const {
    const std::size_t lanes = states.size() / size_;
    const double scale = 1 / static_cast<double>(size_);
    SequenceStore store(7, fourier_.room() * lanes);
    Sequences& v = store[0];
    Sequences& a = store[1];
    Sequences& spare = store[2];
    const auto fill = [&](Sequences& target, auto value) {
      for (std::size_t i = 0; i < size_; ++i) {
        for (std::size_t at = i * lanes; at < (i + 1) * lanes; ++at)
          target.set(at, value(modes_[i], at));
      }
    };
    // Turns a spectrum into that of its advection.
    const auto advect = [&](Sequences& data) {
      fourier_.backward(data, spare, lanes);
      fill(data,
           [&](const Mode&, std::size_t at) { return Complex(math::square(scale * data.re[at])); });
      fourier_.forward(data, spare, lanes);
      fill(data, [&](const Mode& mode, std::size_t at) {
        return mode.advection * Complex(-data.im[at], data.re[at]);
      });
    };
    const auto half_step = [](const Sequences& from, auto rate) {
      return [&from, rate](const Mode& mode, std::size_t at) {
        return mode.half_growth * from.get(at) + mode.half_weight * rate(at);
      };
    };
    const auto rate = [&](std::size_t stage) {
      return [&store, stage](std::size_t at) { return store[3 + stage].get(at); };
    };

    fill(v, [&](const Mode&, std::size_t at) {
      return Complex(states[at % lanes * size_ + at / lanes]);
    });
    fourier_.forward(v, spare, lanes);
    fill(store[3], [&](const Mode&, std::size_t at) { return v.get(at); });
    advect(store[3]);
    fill(a, half_step(v, rate(0)));
    for (std::size_t stage = 1; stage < 3; ++stage) {
      fill(store[3 + stage], half_step(v, rate(stage - 1)));
      advect(store[3 + stage]);
    }
    fill(store[6], half_step(a, [&](std::size_t at) { return 2.0 * rate(2)(at) - rate(0)(at); }));
    advect(store[6]);
    fill(v, [&](const Mode& mode, std::size_t at) {
      return math::square(mode.half_growth) * v.get(at) + mode.weights[0] * rate(0)(at) +
             mode.weights[1] * (rate(1)(at) + rate(2)(at)) + mode.weights[2] * rate(3)(at);
    });
    fourier_.backward(v, spare, lanes);
    for (std::size_t at = 0; at < states.size(); ++at)
      states[at % lanes * size_ + at / lanes] = scale * v.re[at];
  }

  std::size_t size_;
  ComplexFourier fourier_;
  std::vector<Mode> modes_;
};

}  // namespace

ModelKind kuramoto_sivashinsky_model() {
  return {"kuramoto_sivashinsky",
          "The Kuramoto-Sivashinsky equation on a ring.",
          {{"size", "128", "The number of points, which must be at least 8."},
           {"length", "100.53096491487338",
            "The ring's length, in the equation's own units. The default is 32π."},
           {"dt", "0.5", "The step, in the equation's own time."},
           {"time_step", "30min", "The time that one step of `dt` stands for."}},
          [](const Section& keys, const ModelContext& context) {
            return std::make_shared<KuramotoSivashinsky>(keys, context.simd);
          }};
}

}  // namespace volley
