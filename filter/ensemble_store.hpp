#pragma once

#include <utility>

#include "core/moments.hpp"
#include "core/stopwatch.hpp"
#include "core/transpose.hpp"

namespace volley {

/// An ensemble in both layouts. Asking for one transposes from the other if that has changed, which
/// is collective.
class EnsembleStore {
 public:
  EnsembleStore(std::size_t members, Layout layout, Communicator& comm, PhaseClock& clock)
      : comm_(comm),
        clock_(clock),
        tiles_(members, std::move(layout)),
        members_(members, tiles_.layout().size(), comm) {}

  [[nodiscard]] const Layout& layout() const { return tiles_.layout(); }

  const StateComplete& members() {
    if (newer_ == Newer::tiles) refresh(tiles_, members_);
    return members_;
  }
  const EnsembleComplete& tiles() {
    if (newer_ == Newer::members) refresh(members_, tiles_);
    return tiles_;
  }
  /// Of this rank's slots.
  const Moments& moments() {
    if (!has_moments_) moments_ = moments_of(tiles());
    has_moments_ = true;
    return moments_;
  }

  /// The last moments stay as they were until they are asked for again.
  StateComplete& members_to_change() {
    members();
    newer_ = Newer::members;
    has_moments_ = false;
    return members_;
  }
  EnsembleComplete& tiles_to_change() {
    tiles();
    newer_ = Newer::tiles;
    has_moments_ = false;
    return tiles_;
  }

 private:
  enum class Newer : std::uint8_t { neither, members, tiles };

  template <typename From, typename To>
  void refresh(const From& from, To& to) {
    const auto phase = clock_.during(Phase::transpose);
    transpose(from, to, comm_);
    newer_ = Newer::neither;
  }

  Communicator& comm_;
  PhaseClock& clock_;
  EnsembleComplete tiles_;
  StateComplete members_;
  Newer newer_ = Newer::members;
  Moments moments_;
  bool has_moments_ = false;
};

}  // namespace volley
