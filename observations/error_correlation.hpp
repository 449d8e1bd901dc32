#pragma once

#include "core/grids/domain.hpp"

namespace volley {

/// The errors of one type form chains, along which their correlation is exp(-distance / length).
/// With a `vertical`, a chain is a sounding: all at one position and time. Otherwise it is a track:
/// all on one level, in the order of their times.
struct ErrorCorrelation {
  double length = 0;  ///< 0 if they are independent.
  Vertical vertical = Vertical::none;
  Domain domain = ring_domain();
  bool is_ignored = false;  ///< By the analysis.

  [[nodiscard]] bool is_heeded() const { return length > 0 && !is_ignored; }
};

}  // namespace volley
