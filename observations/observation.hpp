#pragma once

#include <cstdint>
#include <vector>

#include "core/geometry.hpp"
#include "core/text.hpp"
#include "core/time.hpp"

namespace volley {

struct Observation {
  Location location;
  Time time{0};
  double value = missing;
  double error_variance = 0;
  /// What a perfect instrument would have read, where that is known.
  double truth = missing;
  /// The quality flag that came with it: higher is worse.
  double input_flag = 0;
  /// From 0, an index into the type names. As in DART, -i observes the i-th state element itself.
  std::int64_t type = 0;

  [[nodiscard]] bool is_identity() const { return type < 0; }
  [[nodiscard]] std::size_t element() const { return static_cast<std::size_t>(-(type + 1)); }
};

/// The observations of a file, in the order in which they are to be assimilated.
struct ObservationSequence {
  Geometry geometry = Geometry::ring;
  Names type_names;
  bool has_values = true;
  std::vector<Observation> observations;
  Names warnings;
};

}  // namespace volley
