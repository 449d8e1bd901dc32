#pragma once

#include <cstdint>
#include <string>

#include "core/grids/domain.hpp"
#include "core/parallel/communicator.hpp"

namespace volley {

/// A rank's own elements or observations, in another program's arrays.
struct Points {
  std::size_t count = 0;
  const std::int64_t* numbers = nullptr;
  const double* x = nullptr;   ///< Round the ring from 0 to 1, or degrees east if there is a `y`.
  const double* y = nullptr;   ///< Degrees north.
  const double* z = nullptr;   ///< NaN for a point that has no level.
  const int* kinds = nullptr;  ///< Of each, the place of its variable or type.
  std::optional<Domain> plane{};  ///< If there is one, x and y are its coordinates.

  [[nodiscard]] std::size_t kind_of(std::size_t i, std::size_t otherwise) const {
    return kinds == nullptr ? otherwise : static_cast<std::size_t>(kinds[i]);
  }
  [[nodiscard]] Location location(std::size_t i, Vertical vertical) const;

  /// Throws if an array is missing, a position is impossible, or a kind is beyond `kind_count`.
  void check(const std::string& noun, std::size_t kind_count, const std::string& kinds_key) const;
  /// How many of x, y and z the ranks give, or 0 if none has any points. Collective.
  [[nodiscard]] std::size_t dimensions(const std::string& noun, Communicator& comm) const;
};

}  // namespace volley
