#pragma once

#include "assim_tools/ensemble_analysis.hpp"
#include "assim_tools/local/place_block.hpp"

namespace volley {

/// The places at which weights are found for the elements of one layout, and the way in which they
/// reach those elements.
class LocalUpdate {
 public:
  /// What it works with in one analysis.
  struct Work {
    std::span<EnsembleComplete* const> ensembles;  ///< All have its layout.
    std::span<const Station> stations;
    /// Finds the changes at some places, and gives those that any station reaches to `apply`.
    std::function<void(std::span<const Place>, std::span<const Station>, PlaceBlock::Apply apply)>
        solve;
    ElementBatch& batch;
    /// Gets the solver's statistic, if it has one, and a number of elements that have that value.
    std::function<void(double, std::size_t)> count;
  };

  virtual ~LocalUpdate() = default;
  /// Boxes round all its places.
  [[nodiscard]] virtual std::span<const Box> boxes() const = 0;
  virtual void operator()(const Work& work) = 0;
};

/// Each element has the weights of its own place. The arguments must outlive it.
std::unique_ptr<LocalUpdate> update_at_sites(const Layout& layout, const TileSites& sites,
                                             const Localization& localization);

/// The distances between the nodes of a lattice, in the units of a Site.
struct Spacing {
  double horizontal;
  double vertical;
};

/// Each element's weights are interpolated from the nodes round it (Yang et al. 2009).
std::unique_ptr<LocalUpdate> update_on_lattice(const Layout& layout, const TileSites& sites,
                                               const Localization& localization, Spacing spacing,
                                               std::size_t members);

}  // namespace volley
