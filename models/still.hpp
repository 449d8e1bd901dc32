#pragma once

#include <span>

#include "core/random.hpp"

namespace volley {

/// A model whose step changes nothing, so that no rank need hold a whole state for it.
class StandsStill {
 public:
  virtual ~StandsStill() = default;

  /// A part of what `initialise` gives, from the element `first` on.
  virtual void initialise_part(std::size_t first, std::span<double> part,
                               const Random& random) const = 0;
};

}  // namespace volley
