#include "assim_tools/ensemble/ensemble_store.hpp"

#include "core/error.hpp"

namespace volley {

// Only an element whose mean is not finite can have such a value, and a run needs the means anyway.
void EnsembleStore::require_finite(const StateSpace& space,
                                   const std::function<std::string(std::size_t)>& blame) {
  const std::size_t variables = space.variables().size();
  std::size_t first = tiles_.members() * variables;  // The member times that, plus the variable.
  const std::vector<double>& means = moments().mean;
  for (std::size_t slot = 0; slot < means.size(); ++slot) {
    if (std::isfinite(means[slot])) continue;
    const std::size_t element = distribution_.elements()[slot];
    if (space.variable_at(element).masked(element - space.variable_at(element).offset)) continue;
    const Tile tile = tiles_.tile(tiles_.layout().tile_of(slot));
    std::size_t m = 0;
    while (m < tile.members && std::isfinite(tile.at(m, slot))) ++m;
    first = std::min(first, m * variables + space.number_of(element));
  }
  first = static_cast<std::size_t>(-distribution_.comm().largest(-static_cast<double>(first)));
  if (first / variables == tiles_.members()) return;
  throw SharedError(Error::Kind::run_failed,
                    fmt::format("{}: '{}' is no longer finite", blame(first / variables),
                                space.variables()[first % variables].name));
}

}  // namespace volley
