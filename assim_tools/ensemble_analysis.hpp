#pragma once

#include <functional>
#include <vector>

#include "assim_tools/analysis.hpp"
#include "assim_tools/regression/tile_sites.hpp"
#include "inflation/adaptive.hpp"
#include "io/netcdf/table.hpp"

namespace volley {

/// All that an analysis of an ensemble updates, as blocks that have the same members.
struct AugmentedEnsemble {
  struct Block {
    EnsembleComplete* members;
    /// Where its elements are. If this is null, no taper applies, and every rank has the whole
    /// block.
    TileSites* sites;
    const StateMarginals* marginals =
        nullptr;  ///< Null unless it is to be regressed in probit space.
    /// If its elements are priors, the places of their observations, by slot.
    std::span<const std::size_t> observations{};
  };

  /// The state is first. Any others are the state at earlier times, the model's parameters, and
  /// those priors of observations that cannot be worked out again.
  std::vector<Block> blocks;
  const Distribution& distribution;  ///< That of the state.
  MemberFiles files{};
  std::vector<double>* weights = nullptr;  ///< The members' weights, or empty if they count alike.
  AdaptiveInflation* inflation = nullptr;  ///< If this is not null, the analysis updates it too.
  /// Renews the priors of the observations that have these numbers, from the blocks as they now
  /// are.
  std::function<void(Range numbers)> observe_again{};

  [[nodiscard]] EnsembleComplete& tiles() const { return *blocks.front().members; }
  [[nodiscard]] TileSites& sites() const { return *blocks.front().sites; }
  /// Whether a block is the state, at any time.
  [[nodiscard]] bool is_a_state(const Block& block) const { return block.sites == &sites(); }
  [[nodiscard]] std::vector<EnsembleComplete*> all() const {
    std::vector<EnsembleComplete*> ensembles;
    for (const Block& block : blocks) ensembles.push_back(block.members);
    return ensembles;
  }
};

class EnsembleAnalysis : public Analysis<AugmentedEnsemble> {
 public:
  using Analysis::Analysis;

  /// Decides which rank holds each element, given where this one's share of a typical cycle's
  /// observations are. The state must be on the distribution that it returns. After this call, the
  /// grids are asked only for this rank's own elements and for the `landmarks`. Collective.
  virtual Distribution distribute(std::span<const Location> typical) = 0;

  /// The meaning of the statistics that `assimilate` returns.
  [[nodiscard]] virtual std::vector<Column> columns() const { return {}; }
};

}  // namespace volley
