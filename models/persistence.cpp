#include "core/error.hpp"
#include "core/grids/lonlat_grid.hpp"
#include "core/keys/quantities.hpp"
#include "core/process/memory.hpp"
#include "models/model_kind.hpp"
#include "models/still.hpp"

namespace volley {
namespace {

/// Fields with the layout of an atmospheric model, that never change. It gives benchmarks a state
/// of any size with no input files.
class Persistence final : public Model, public StandsStill {
 public:
  explicit Persistence(const Section& keys)
      : Model(space_of(keys), keys.positive_duration("time_step")) {}

  void step(std::span<double> /*state*/, Time /*time*/) const override {}
  void initialise(std::span<double> state, const Random& random) const override {
    initialise_part(0, state, random);
  }
  void initialise_part(std::size_t first, std::span<double> part,
                       const Random& random) const override {
    random.normal(0, first, part);
  }
  [[nodiscard]] bool is_linear() const override { return true; }

 private:
  static StateSpace space_of(const Section& keys) {
    constexpr std::size_t longest_axis = 1'000'000;
    const Names names = read_variable_names(keys);
    double bytes = bytes_for_an_element / most_ranks;
    const auto dimension = [&](const char* key, std::size_t least) {
      const std::size_t count = affordable_count(keys, key, least, bytes);
      if (count > longest_axis)
        throw keys.error(key, fmt::format("expected at most {}", longest_axis));
      bytes *= static_cast<double>(count);
      return count;
    };
    const std::array sizes{dimension("longitudes", 3), dimension("latitudes", 2),
                           dimension("levels", 1)};
    const double step = 180 / static_cast<double>(sizes[1]);
    const std::vector<double> latitudes = evenly_spaced(sizes[1], step / 2 - 90, step);
    const auto surface = global_grid(sizes[0], latitudes);
    const auto aloft = global_grid(sizes[0], latitudes, sizes[2]);
    std::vector<Variable> variables;
    for (const std::string& name : names)
      variables.push_back({name, variables.empty() ? surface : aloft});
    return StateSpace(std::move(variables));
  }
};

}  // namespace

ModelKind persistence_model() {
  return {
      "persistence",
      "Global fields that never change, for benchmarks of any size.",
      {{"longitudes", "64", "The number of longitudes."},
       {"latitudes", "32", "The number of latitudes."},
       {"levels", "26", "The number of levels."},
       {"variables", "[ps, t, u, v, q, liquid, ice]",
        "The names of the fields. The first is at the surface, and the others have levels."},
       {"time_step", "12h", "The time step, in which nothing changes."}},
      [](const Section& keys, const ModelContext&) { return std::make_shared<Persistence>(keys); }};
}

}  // namespace volley
