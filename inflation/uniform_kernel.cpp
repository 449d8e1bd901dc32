// It uses the vector formulas, in one lane of the instruction set that every processor has.
#include "inflation/adaptive-inl.hpp"

namespace volley {

void update_uniform(const AdaptiveSettings& settings, const InnovationStatistics& statistics,
                    std::array<double, 3>& values) {
  using namespace HWY_NAMESPACE;
  std::array<double, 3 * vec_lanes> lanes{};
  for (std::size_t i = 0; i < lanes.size(); ++i) lanes[i] = values[i / vec_lanes];
  InflationUpdate<double, 1>(settings, 1, lanes.data(), vec_lanes)({splat(1)}, statistics);
  for (std::size_t row = 0; row < values.size(); ++row) values[row] = lanes[row * vec_lanes];
}

}  // namespace volley
