#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/parallel/delivery.hpp"
#include "core/parallel/distribution.hpp"
#include "core/parallel/ensemble.hpp"

namespace volley {

/// Lets a rank read a list of elements, wherever they are held. Only those of other ranks are
/// copied, and each of them once.
class Halo {
 public:
  /// The listed elements of one ensemble, which must outlive it.
  class Values {
   public:
    /// Collective.
    Values(const Halo& halo, const EnsembleComplete& ensemble);

    /// Of the i-th in the list.
    [[nodiscard]] ConstElement operator[](std::size_t i) const {
      const std::size_t slot = halo_.slots_[i];
      if (slot >= own_) return {fetched_[slot - own_].data(), 1};
      return ensemble_.element(slot);
    }

   private:
    const Halo& halo_;
    const EnsembleComplete& ensemble_;
    std::size_t own_;
    Rows fetched_;
  };

  /// The list is `element_of(i)` for each i below `count`. Collective.
  Halo(const Distribution& distribution, std::size_t count,
       const std::function<std::size_t(std::size_t)>& element_of);

  /// Elements that are close in memory have close slots.
  [[nodiscard]] std::size_t slot_of(std::size_t i) const { return slots_[i]; }

 private:
  std::vector<std::size_t> slots_;  ///< Fetched elements are numbered on from this rank's own.
  std::optional<Delivery> requests_;
  std::vector<std::size_t> requested_;  ///< The slots that other ranks want.
};

}  // namespace volley
