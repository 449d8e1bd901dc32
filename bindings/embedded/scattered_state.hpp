#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "bindings/embedded/caller_transpose.hpp"
#include "bindings/embedded/points.hpp"
#include "core/grids/state_space.hpp"
#include "core/parallel/distribution.hpp"

namespace volley {

/// Another program's state, of which no rank knows more than its share. Calls that take no element
/// are collective.
class ScatteredState {
 public:
  /// `points` are checked already, and their kinds are places among `variables`.
  ScatteredState(const Points& points, const Names& variables, const Domain& domain,
                 Vertical vertical, const Holders& holders, Communicator& comm);

  [[nodiscard]] const std::shared_ptr<const StateSpace>& space() const { return space_; }
  /// Of each of this rank's members.
  [[nodiscard]] std::size_t count() const { return count_; }
  /// Throws, on this rank alone, if one of its values is not finite.
  void require_finite(const double* values) const;

  /// Tells each rank where its own elements of a distribution are, and plans their transposes.
  void hand_over_to(const Distribution& distribution);
  [[nodiscard]] const CallerTranspose& transpose() const { return *transpose_; }

 private:
  struct Located {
    std::size_t element;
    Location location;
  };
  class KnownLocations;
  class PartialGrid;

  [[nodiscard]] std::string name_of(std::int64_t number, std::size_t variable) const;
  void share_blocks(std::size_t size);

  std::size_t count_;
  Names variables_;
  const Holders& holders_;
  Communicator& comm_;
  std::vector<std::int64_t> numbers_;
  std::vector<Located> mine_;  ///< In the caller's order.
  std::shared_ptr<KnownLocations> locations_;
  std::shared_ptr<const StateSpace> space_;
  std::optional<CallerTranspose> transpose_;
};

}  // namespace volley
