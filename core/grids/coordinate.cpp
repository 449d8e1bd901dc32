#include "core/grids/coordinate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.hpp"

namespace volley {

Coordinate::Coordinate(std::vector<double> values)
    : rising_(std::move(values)), reversed_(size() > 1 && rising_[0] > rising_[1]) {
  if (rising_.empty()) throw bad_input("it has no points");
  if (reversed_) std::reverse(rising_.begin(), rising_.end());
  for (std::size_t i = 0; i < size(); ++i) {
    if (!std::isfinite(rising_[i])) throw bad_input("it has a missing value");
    if (i == 0) continue;
    if (rising_[i] <= rising_[i - 1]) throw bad_input("its values neither rise nor fall steadily");
    widest_step_ = std::max(widest_step_, rising_[i] - rising_[i - 1]);
  }
}

std::optional<Bracket> Coordinate::bracket(double value) const {
  // Coordinates are often stored in single precision, and an end point must still count as inside.
  constexpr double round_off = 1e-7;
  if (!(value >= lowest() - round_off * std::abs(lowest()) - 1e-12 &&
        value <= highest() + round_off * std::abs(highest()) + 1e-12)) {
    return std::nullopt;
  }
  if (value <= lowest()) return Bracket{flip(0), flip(0), 0};
  if (value >= highest()) return seam(0);
  const auto above = static_cast<std::size_t>(
      std::upper_bound(rising_.begin(), rising_.end(), value) - rising_.begin());
  double fraction = (value - rising_[above - 1]) / (rising_[above] - rising_[above - 1]);
  // A grid point given in radians must read that point alone: its neighbour may be masked.
  if (fraction < 1e-12 || fraction > 1 - 1e-12) fraction = std::round(fraction);
  return Bracket{flip(above - 1), flip(above), fraction};
}

}  // namespace volley
