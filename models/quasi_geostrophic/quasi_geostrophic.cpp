#include "core/elementary.hpp"
#include "core/grids/plane_grid.hpp"
#include "models/model_kind.hpp"
#include "models/quasi_geostrophic/helmholtz.hpp"
#include "models/quasi_geostrophic/vorticity_kernel.hpp"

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
        dt_(keys.positive("dt")),
        wind_(side_, keys.number("wind")),
        equation_{side_,
                  keys.non_negative("froude"),
                  keys.non_negative("rossby"),
                  keys.non_negative("friction"),
                  keys.number("beta"),
                  wind_.data(),
                  resolve(simd)},
        helmholtz_(side_, equation_.f, simd) {
    constexpr double turn = 2 * std::numbers::pi;
    for (std::size_t j = 0; j < side_; ++j)
      wind_[j] *= turn * math::sin(turn * static_cast<double>(j) / static_cast<double>(side_ - 1));
  }

  /// The classical Runge-Kutta step.
  void step(std::span<double> state, Time /*time*/) const override {
    const std::size_t padded = round_up(state.size(), std::size_t{8});
    Buffer store(6 * padded + helmholtz_.room());
    const auto field = [&](std::size_t number) { return store.data() + number * padded; };
    for (std::size_t number = 0; number < 6; ++number) clear_walls(field(number));
    double* const psi = state.data();
    double* const first = field(0);
    double* const sum = field(1);
    clear_walls(psi);
    equation_.find_q(psi, first);
    std::copy_n(first, state.size(), sum);
    const double* q = first;
    for (const auto& [next, reach, weight] : {std::tuple{field(2), 0.5, 1.0},
                                              {field(3), 0.5, 2.0},
                                              {field(2), 1.0, 2.0},
                                              {field(3), 0.0, 1.0}}) {
      equation_.take({psi, q, first, reach * dt_, next, weight * dt_ / 6, sum, field(4), field(5)});
      q = reach > 0 ? next : sum;
      helmholtz_.solve(q, psi, field(6));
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

  std::size_t side_;
  double dt_;
  std::vector<double> wind_;
  VorticityEquation equation_;
  Helmholtz helmholtz_;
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
