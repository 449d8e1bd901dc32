#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "assim_tools/regression/regression_kernel.hpp"
#include "localization/search/neighbourhood.hpp"

namespace volley {

using SiteOf = std::function<Site(std::size_t slot)>;
using VariableOf = std::function<std::uint64_t(std::size_t slot)>;

/// Where a rank's elements are, laid out for the kernel and indexed for the neighbour search.
class TileSites {
 public:
  TileSites(const Layout& layout, const SiteOf& site_of, const VariableOf& variable_of,
            const Localization& localization);
  /// Of the state.
  TileSites(const Layout& layout, const StateSpace& space, const Localization& localization);

  /// Gives the elements new vertical positions, by slot.
  void move_to(std::span<const double> verticals, const Layout& layout,
               const Localization& localization);

  [[nodiscard]] SitedTile of(EnsembleComplete& ensemble, std::size_t t) const;
  /// The site of a slot of the layout that it was made with.
  [[nodiscard]] Site site(const Layout& layout, std::size_t slot) const;
  /// The bit of a slot's variable, or 0 if no variable is ever excluded.
  [[nodiscard]] std::uint64_t variable(std::size_t slot) const {
    return variables_.empty() ? 0 : variables_[slot];
  }
  [[nodiscard]] std::span<const Box> boxes() const { return boxes_; }
  [[nodiscard]] TileTree& tree() { return tree_; }
  /// Where all the ranks' elements are. The first call after they have moved is collective.
  [[nodiscard]] Neighbourhood& neighbourhood(const Localization& localization, Communicator& comm) {
    return neighbourhood_ ? *neighbourhood_ : neighbourhood_.emplace(boxes_, localization, comm);
  }

 private:
  std::vector<Box> fill(const Layout& layout, const SiteOf& site_of);

  Buffer sites_;
  std::vector<bool> is_column_;
  std::vector<std::uint64_t> variables_;  ///< By slot, if any variable is ever excluded.
  std::vector<Box> boxes_;
  TileTree tree_;
  std::optional<Neighbourhood> neighbourhood_;
};

}  // namespace volley
