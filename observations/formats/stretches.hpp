#pragma once

#include <functional>
#include <optional>
#include <string>

#include "core/error.hpp"
#include "core/parallel/communicator.hpp"
#include "core/parallel/delivery.hpp"
#include "core/range.hpp"
#include "observations/observation.hpp"

// Each rank reads its own stretch of a file in the hope that the file is an ordinary one. If any
// finds that it is not, they all read the whole of it. So only the serial readers need know how to
// report a fault, and what is thrown on the way is never shown.

namespace volley {

/// What a rank has found in its stretch.
struct Findings {
  std::size_t records = 0;
  /// All that it has taken to be true of the whole file, in any form that can be compared.
  std::string inferences;
};

/// Where a rank's records lie among those of the file.
struct Placing {
  Range mine;
  std::size_t total = 0;
};

/// Runs `read`, which must not communicate. All ranks get nothing if it throws on any, or if their
/// inferences differ. Collective, within Communicator::together.
std::optional<Placing> agree_on_stretches(Communicator& comm,
                                          const std::function<Findings()>& read);

struct PlacedObservation {
  std::size_t place;
  Observation observation;
};

/// Sends each of this rank's `count` observations, which `placed(k)` gives, to the rank whose share
/// of `total` holds its place. Returns this rank's share, in order. Collective.
template <typename Placed>
std::vector<Observation> deliver_to_shares(std::size_t count, std::size_t total, Communicator& comm,
                                           Placed placed) {
  const auto rank_of = [&](std::size_t k) {
    return part_with(placed(k).place, total, comm.size());
  };
  const std::vector<PlacedObservation> arrived = Delivery(count, rank_of, comm).send(placed);
  const Range mine = share(total, comm.size(), comm.rank());
  std::vector<Observation> in_order(mine.size());
  for (const auto& [place, observation] : arrived) in_order[place - mine.begin] = observation;
  return in_order;
}

/// Gives up a stretch unless the condition holds.
inline void require_ordinary(bool condition) {
  if (!condition) throw bad_input("the file must be read whole");
}

}  // namespace volley
