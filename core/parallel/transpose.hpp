#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/parallel/communicator.hpp"
#include "core/parallel/ensemble.hpp"

namespace volley {

void transpose(const StateComplete& from, EnsembleComplete& to, Communicator& comm);
void transpose(const EnsembleComplete& from, StateComplete& to, Communicator& comm);

/// A transpose that adds its values to those in `to`.
void add_transposed(const StateComplete& from, EnsembleComplete& to, Communicator& comm);

/// From one value for each of a rank's slots, the values of all elements in their own order, on
/// rank 0 alone.
std::vector<double> gather(std::span<const double> mine, const Layout& layout, Communicator& comm);

/// Brings the members to rank 0 one at a time, in order, and calls `use` there on each.
void stream_to_root(const StateComplete& ensemble, Communicator& comm,
                    const std::function<void(std::size_t, std::span<const double>)>& use);

}  // namespace volley
