#pragma once

#include <array>
#include <cstdint>

#include "core/grids/geometry.hpp"

namespace volley {

enum class FlowCase : std::uint8_t { jets, williamson2, williamson5, williamson6, galewsky };
inline constexpr std::array flow_case_names{"jets", "williamson2", "williamson5", "williamson6",
                                            "galewsky"};

enum class Orography : std::uint8_t { none, mountain, continents };
inline constexpr std::array orography_names{"none", "mountain", "continents"};

/// The winds of a case at one point, in m/s. The height in balance with them follows from the
/// equations, given its mean; `bump` is added to that.
struct FlowPoint {
  double u = 0;
  double v = 0;
  double bump = 0;
};

FlowPoint flow_at(FlowCase flow, const Location& where);
/// The global mean height of the free surface, in m.
double mean_height(FlowCase flow);
/// In m.
double ground_height(Orography orography, const Location& where);

}  // namespace volley
