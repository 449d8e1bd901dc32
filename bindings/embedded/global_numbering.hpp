#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "core/parallel/communicator.hpp"

// Finding out what the ranks of another program hold between them. Both calls are collective.

namespace volley {

/// Which members each of its ranks holds a part of.
struct Holders {
  std::vector<Range> members_on;  ///< By rank, counted from 0.
  std::size_t members = 0;        ///< In all.
  std::int64_t first = 0;         ///< The caller's number for the first.

  Holders(std::int64_t my_first, std::size_t my_count, Communicator& comm);

  [[nodiscard]] std::int64_t number_of(std::size_t member) const {
    return first + static_cast<std::int64_t>(member);
  }
};

/// An element or an observation, as one rank knows it.
struct Listed {
  std::int64_t number;  ///< The caller's own. With the group, it tells which one this is.
  std::size_t group;
  std::uint64_t hash;  ///< Of all that its holders must agree on.
};

/// The things of all ranks, counted off by group and then by number.
struct Numbering {
  std::vector<std::size_t> places;  ///< Of this rank's.
  std::vector<std::size_t> sizes;   ///< Of each group.
};

/// Throws unless each member of each thing is held exactly once. `name_of` is for that message.
Numbering global_numbering(std::size_t count, const std::function<Listed(std::size_t)>& listed,
                           std::size_t groups, const Holders& holders,
                           const std::function<std::string(const Listed&)>& name_of,
                           Communicator& comm);

}  // namespace volley
