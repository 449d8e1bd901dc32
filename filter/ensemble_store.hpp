#pragma once

#include <cstdint>
#include <stdexcept>
#include <utility>

#include "core/parallel/moments.hpp"
#include "core/parallel/transpose.hpp"
#include "core/stopwatch.hpp"

namespace volley {

/// An ensemble in both layouts. Changing one makes the other stale until the next transpose. Only
/// the transposes communicate, and they do nothing if their target is up to date.
class EnsembleStore {
 public:
  EnsembleStore(Layout layout, StateComplete members, Communicator& comm, PhaseClock& clock)
      : comm_(comm),
        clock_(clock),
        members_(std::move(members)),
        tiles_(members_.members(), std::move(layout)) {}

  void transpose_to_state_complete() {
    if (stale_ == Stale::members) refresh(tiles_, members_);
  }
  void transpose_to_ensemble_complete() {
    if (stale_ == Stale::tiles) refresh(members_, tiles_);
  }

  [[nodiscard]] const Layout& layout() const { return tiles_.layout(); }
  [[nodiscard]] const StateComplete& members() const {
    refuse(Stale::members);
    return members_;
  }
  [[nodiscard]] const EnsembleComplete& tiles() const {
    refuse(Stale::tiles);
    return tiles_;
  }
  StateComplete& members_to_change() {
    change(Stale::members, Stale::tiles);
    return members_;
  }
  EnsembleComplete& tiles_to_change() {
    change(Stale::tiles, Stale::members);
    return tiles_;
  }

  /// Of this rank's slots. After a change, they stay as they were until they are asked for again.
  const Moments& moments() {
    if (!std::exchange(has_moments_, true)) moments_ = moments_of(tiles());
    return moments_;
  }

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
  template <typename From, typename To>
  void refresh(const From& from, To& to) {
    const auto phase = clock_.during(Phase::transpose);
    transpose(from, to, comm_);
    stale_ = Stale::neither;
  }

  Communicator& comm_;
  PhaseClock& clock_;
  StateComplete members_;
  EnsembleComplete tiles_;
  Stale stale_ = Stale::tiles;
  Moments moments_;
  bool has_moments_ = false;
};

}  // namespace volley
