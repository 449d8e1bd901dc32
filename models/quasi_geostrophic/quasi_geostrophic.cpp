#include "core/elementary.hpp"
#include "core/grids/plane_grid.hpp"
#include "models/model_kind.hpp"
#include "models/quasi_geostrophic/helmholtz.hpp"

namespace volley {
namespace {

std::size_t read_side(const Section& keys) {
  const std::size_t size = keys.count("size", 5);
  if (size > 2049) throw keys.mismatch("size", "at most 2049 points along a side");
  return size;
}

StateSpace unit_square(std::size_t size) {
  std::vector<double> line;
  while (line.size() < size)
    line.push_back(static_cast<double>(line.size()) / static_cast<double>(size - 1));
  return StateSpace({{"psi",
                      std::make_shared<PlaneGrid>(Axis{"x", line, {}}, Axis{"y", line, {}}),
                      {{"long_name", "stream function"}, {"units", "1"}}}});
}

/// The wind-driven double gyre of Sakov and Oke (2008). With q = Laplacian(psi) - F psi,
///   dq/dt = -beta dpsi/dx - epsilon J(psi, q) - A Laplacian^3(psi) - wind 2 pi sin(2 pi y).
/// On the walls, psi and its first two Laplacians are 0.
class QuasiGeostrophic final : public Model {
 public:
  QuasiGeostrophic(const Section& keys, Simd simd)
      : Model(unit_square(read_side(keys)), keys.positive_duration("time_step")),
        side_(read_side(keys)),
        cells_(static_cast<double>(side_ - 1)),
        f_(keys.non_negative("froude")),
        epsilon_(keys.non_negative("rossby")),
        friction_(keys.non_negative("friction")),
        beta_(keys.number("beta")),
        dt_(keys.positive("dt")),
        helmholtz_(side_, f_, simd) {
    constexpr double turn = 2 * std::numbers::pi;
    for (std::size_t j = 0; j < side_; ++j)
      wind_.push_back(keys.number("wind") * turn *
                      math::sin(turn * static_cast<double>(j) / cells_));
  }

  /// The classical Runge-Kutta step.
  void step(std::span<double> state, Time /*time*/) const override {
    const std::size_t size = state.size();
    const std::size_t padded = round_up(size, std::size_t{8});
    Buffer store(6 * padded + helmholtz_.room());
    const auto field = [&](std::size_t number) { return store.data() + number * padded; };
    double* const psi = state.data();
    for (double* const one : {psi, field(0), field(1), field(2), field(3), field(4), field(5)})
      clear_walls(one);
    double* const first = field(0);
    double* const q = field(1);
    double* const next = field(2);
    double* const vorticity = field(3);
    double* const second = field(4);
    double* const rate = field(5);
    set_within(first, [&](std::size_t i, std::size_t) { return laplacian(psi, i) - f_ * psi[i]; });
    for (const auto& [stage, reach, weight] :
         {std::tuple{0, 0.5, 1.0}, {1, 0.5, 2.0}, {2, 1.0, 2.0}, {3, 0.0, 1.0}}) {
      const double* const now = stage == 0 ? first : q;
      const double* const sum = stage == 0 ? first : next;
      for (std::size_t i = 0; i < size; ++i) vorticity[i] = now[i] + f_ * psi[i];
      set_within(second, [&](std::size_t i, std::size_t) { return laplacian(vorticity, i); });
      set_within(rate, [&](std::size_t i, std::size_t j) {
        return -beta_ * cells_ / 2 * (psi[i + 1] - psi[i - 1]) - epsilon_ * jacobian(psi, now, i) -
               friction_ * laplacian(second, i) - wind_[j];
      });
      const double part = weight * dt_ / 6;
      const double ahead = reach * dt_;
      for (std::size_t i = 0; i < size; ++i) next[i] = sum[i] + part * rate[i];
      for (std::size_t i = 0; stage < 3 && i < size; ++i) q[i] = first[i] + ahead * rate[i];
      helmholtz_.solve(stage < 3 ? q : next, psi, field(6));
    }
  }

  /// Rest, with enough noise for each seed to have weather of its own.
  void initialise(std::span<double> state, const Random& random) const override {
    random.normal(0, state);
    for (double& value : state) value *= 1e-3;
    clear_walls(state.data());
  }

 private:
  void clear_walls(double* field) const {
    for (std::size_t i = 0; i < side_; ++i)
      field[i] = field[i * side_] = field[i * side_ + side_ - 1] = field[side_ * (side_ - 1) + i] =
          0;
  }

  /// Sets each point within the walls to `value(point, row)`, which must not read the `field`.
  template <typename Value>
  void set_within(double* __restrict field, Value value) const {
    for (std::size_t j = 1; j + 1 < side_; ++j) {
      const std::size_t end = (j + 1) * side_ - 1;
      for (std::size_t i = j * side_ + 1; i < end; ++i) field[i] = value(i, j);
    }
  }

  [[nodiscard]] double laplacian(const double* a, std::size_t i) const {
    return cells_ * cells_ * (a[i - 1] + a[i + 1] + a[i - side_] + a[i + side_] - 4 * a[i]);
  }

  /// Arakawa's (1966), which conserves energy and enstrophy, gathered by the neighbours of q.
  [[nodiscard]] double jacobian(const double* p, const double* q, std::size_t i) const {
    const std::size_t n = i + side_;
    const std::size_t s = i - side_;
    const double sum = q[n] * (p[i + 1] - p[i - 1] + p[n + 1] - p[n - 1]) -
                       q[s] * (p[i + 1] - p[i - 1] + p[s + 1] - p[s - 1]) -
                       q[i + 1] * (p[n] - p[s] + p[n + 1] - p[s + 1]) +
                       q[i - 1] * (p[n] - p[s] + p[n - 1] - p[s - 1]) +
                       q[n + 1] * (p[i + 1] - p[n]) + q[n - 1] * (p[n] - p[i - 1]) +
                       q[s - 1] * (p[i - 1] - p[s]) + q[s + 1] * (p[s] - p[i + 1]);
    return cells_ * cells_ / 12 * sum;
  }

  std::size_t side_;
  double cells_;
  double f_;
  double epsilon_;
  double friction_;
  double beta_;
  double dt_;
  Helmholtz helmholtz_;
  std::vector<double> wind_;  ///< Its curl on each row.
};

}  // namespace

ModelKind quasi_geostrophic_model() {
  return {
      "quasi_geostrophic",
      "A wind-driven ocean in a square basin (Sakov and Oke 2008).",
      {{"size", "129", "The number of points along each side of the unit square, walls included."},
       {"froude", "1600", "F, the square of the basin's side over the radius of deformation."},
       {"rossby", "1e-5", "The factor on the advection."},
       {"friction", "2e-12", "The biharmonic viscosity."},
       {"beta", "1", "The factor on the planetary vorticity's gradient."},
       {"wind", "1", "The factor on the wind."},
       {"dt", "1.25", "The step, in the equation's own time."},
       {"time_step", "75min", "The time that one step of `dt` stands for."}},
      [](const Section& keys, const ModelContext& context) {
        return std::make_shared<QuasiGeostrophic>(keys, context.simd);
      }};
}

}  // namespace volley
