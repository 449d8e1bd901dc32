#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "core/grids/domain.hpp"

namespace volley {

/// A part of a domain. Its edges belong to it.
struct Area {
  /// A stretch along one axis, in the units of a Location. It may cross the axis's seam.
  struct Span {
    DomainAxis axis;
    double start;
    double length;
  };

  std::string name{};
  std::vector<Span> spans{};  ///< With none, it is the whole domain.

  [[nodiscard]] bool contains(const Location& where) const {
    return std::ranges::all_of(spans, [&](const Span& span) {
      const double slack = 1e-9 * span.length;
      double along = where.*span.axis.coordinate - span.start + slack;
      if (std::isfinite(span.axis.period))
        along -= span.axis.period * std::floor(along / span.axis.period);
      return along >= 0 && along <= span.length + 2 * slack;
    });
  }
};

}  // namespace volley
