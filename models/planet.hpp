#pragma once

/// The constants of Williamson et al. (1992).
namespace volley::planet {

inline constexpr double radius = 6.37122e6;
inline constexpr double rotation = 7.292e-5;
inline constexpr double gravity = 9.80616;

}  // namespace volley::planet
