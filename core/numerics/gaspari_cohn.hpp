#pragma once

namespace volley {

/// The compactly supported correlation of Gaspari and Cohn (1999), equation 4.10, at `r`
/// half-widths. localization/tapers/taper-inl.hpp has it in vector lanes.
inline double gaspari_cohn(double r) {
  if (r >= 2) return 0;
  if (r <= 1) return 1 + r * r * (-5.0 / 3 + r * (0.625 + r * (0.5 - r / 4)));
  return (2 - r) * (2 - r) * (2 - r) * (2 - r) * (r * (r + 2) - 0.5) / (12 * r);
}

}  // namespace volley
