#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <utility>

#include "core/grids/state_space.hpp"
#include "core/parallel/moments.hpp"
#include "core/parallel/transpose.hpp"
#include "core/process/stopwatch.hpp"
#include "obs_operators/evaluator.hpp"

namespace volley {

/// An ensemble in tiles and, if a model needs them, in whole members too. Changing one makes the
/// other stale until the next transpose. Only the transposes communicate, and they do nothing if
/// their target is up to date.
class EnsembleStore {
 public:
  EnsembleStore(Distribution distribution, EnsembleComplete tiles, PhaseClock& clock)
      : distribution_(std::move(distribution)), clock_(clock), tiles_(std::move(tiles)) {}

  void transpose_to_state_complete() {
    if (stale_ != Stale::members) return;
    const auto phase = clock_.during(Phase::transpose);
    if (!members_) {
      const Communicator& comm = distribution_.comm();
      members_.emplace(tiles_.members(), distribution_.size(), comm);
      transpose_.emplace(distribution_,
                         Strips::whole_members(tiles_.members(), distribution_.size(), comm));
    }
    transpose_->from_tiles(tiles_, members_->all_mine());
    stale_ = Stale::neither;
  }
  void transpose_to_ensemble_complete() {
    if (stale_ != Stale::tiles) return;
    const auto phase = clock_.during(Phase::transpose);
    transpose_->to_tiles(members_->all_mine(), tiles_);
    stale_ = Stale::neither;
  }

  [[nodiscard]] const Distribution& distribution() const { return distribution_; }
  [[nodiscard]] const EnsembleComplete& tiles() const {
    refuse(Stale::tiles);
    return tiles_;
  }
  StateComplete& members_to_change() {
    change(Stale::members, Stale::tiles);
    return *members_;
  }
  EnsembleComplete& tiles_to_change() {
    change(Stale::tiles, Stale::members);
    return tiles_;
  }

  /// Of the members, if they do not count alike. They may be changed along with the tiles.
  [[nodiscard]] std::vector<double>& weights() { return weights_; }
  [[nodiscard]] std::span<const double> weights() const { return weights_; }

  /// Of this rank's slots. After a change, they stay as they were until they are asked for again.
  const Moments& moments() {
    if (!std::exchange(has_moments_, true)) moments_ = moments_of(tiles(), weights_);
    return moments_;
  }

  [[nodiscard]] ObservedEnsemble observed(Side side) const {
    return {tiles(), distribution_, files, side};
  }

  /// Throws on all ranks if a value that is not masked is infinite or NaN. The message starts with
  /// what `blame` gives for the first such member. Collective.
  void require_finite(const StateSpace& space,
                      const std::function<std::string(std::size_t)>& blame);

  MemberFiles files{};  ///< Where the rest of the members' variables now are.

 private:
  enum class Stale : std::uint8_t { neither, members, tiles };

  void refuse(Stale layout) const {
    if (stale_ == layout) throw std::logic_error("the ensemble was used without a transpose");
  }
  void change(Stale changed, Stale other) {
    refuse(changed);
    stale_ = other;
    has_moments_ = false;
  }

  Distribution distribution_;
  PhaseClock& clock_;
  EnsembleComplete tiles_;
  std::optional<StateComplete> members_;
  std::optional<Transpose> transpose_;
  Stale stale_ = Stale::members;
  std::vector<double> weights_;
  Moments moments_;
  bool has_moments_ = false;
};

}  // namespace volley
