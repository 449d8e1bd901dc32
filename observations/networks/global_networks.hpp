#pragma once

#include <filesystem>

#include "core/parallel/communicator.hpp"
#include "observations/networks/network.hpp"

namespace volley {

/// Fixed random stations, dense over North America, Europe and East Asia and sparse over the
/// oceans. The ranks share the search for them. Collective.
std::shared_ptr<Network> radiosonde_network(const Grid& grid, std::size_t count, NetworkSeed seed,
                                            Communicator& comm);

/// The stations of a CSV file: `longitude` and `latitude` in degrees, with a `level` in the grid's
/// own units if it has levels, or `location` on the ring. A heading may give other units in
/// brackets.
std::shared_ptr<Network> listed_stations(const Grid& grid, const std::filesystem::path& path,
                                         Names* warnings = nullptr);

/// A circular orbit, which crosses the equator northward at longitude 0 at time 0.
struct Orbit {
  Duration period;
  double inclination;  ///< Radians.
  Duration spacing;    ///< Between soundings.
};

/// Soundings along a satellite's track over the turning Earth, each at its own time and on all
/// levels. `interval` is that of the cycles.
std::shared_ptr<Network> limb_sounder(const Grid& grid, const Orbit& orbit, Duration interval);

}  // namespace volley
