#pragma once

#include "core/lonlat_grid.hpp"
#include "models/model.hpp"

namespace volley {

/// Fields with the layout of an atmospheric model, that never change. It gives benchmarks a state
/// of any size with no input files. The first variable is at the surface and the others have
/// levels.
class Persistence final : public Model {
 public:
  struct Parameters {
    std::size_t longitudes;
    std::size_t latitudes;
    std::size_t levels;
    Names variables;
    Duration time_step;
  };

  explicit Persistence(const Parameters& p) : Model(space_of(p), p.time_step) {}

  void step(std::span<double> /*state*/, Time /*time*/) const override {}
  void initialise(std::span<double> state, const Random& random) const override {
    random.normal(0, state);
  }
  [[nodiscard]] bool is_linear() const override { return true; }

 private:
  static StateSpace space_of(const Parameters& p) {
    const double step = 180 / static_cast<double>(p.latitudes);
    const std::vector<double> latitudes = evenly_spaced(p.latitudes, step / 2 - 90, step);
    const auto surface = global_grid(p.longitudes, latitudes);
    const auto aloft = global_grid(p.longitudes, latitudes, p.levels);
    std::vector<Variable> variables;
    for (const std::string& name : p.variables) {
      variables.push_back({name, variables.empty() ? surface : aloft});
    }
    return StateSpace(std::move(variables));
  }
};

}  // namespace volley
