#include "core/packing.hpp"

#include <algorithm>
#include <cmath>

#include "core/geometry.hpp"

namespace volley {

void Packing::unpack(std::span<double> numbers) const {
  if (wrap > 0) {
    for (double& number : numbers) number += number < 0 ? wrap : 0;
  }
  for (const double mark : marks) {
    for (double& number : numbers) number = number == mark ? missing : number;
  }
  if (lowest > -endless || highest < endless) {
    // The range of a float is often given with more digits than it has.
    const double slack = is_integer ? 0 : 1e-6;
    const double least = lowest - slack * std::min(std::abs(lowest), 1e300);
    const double most = highest + slack * std::min(std::abs(highest), 1e300);
    for (double& number : numbers) number = number < least || number > most ? missing : number;
  }
  if (scale == 1 && offset == 0) return;
  for (double& number : numbers) number = number * scale + offset;
}

std::size_t Packing::pack(std::span<const double> values, std::span<double> numbers) const {
  std::size_t moved = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) continue;
    const double exact = (values[i] - offset) / scale;
    const double wanted = is_integer ? std::round(exact) : exact;
    double number = std::min(std::max(wanted, lowest), highest);
    const double inwards = number > lowest / 2 + highest / 2 ? -1 : 1;
    while (is_integer && std::find(marks.begin(), marks.end(), number) != marks.end())
      number += inwards;
    moved += number == wanted ? 0U : 1U;
    numbers[i] = wrap > 0 && number >= wrap / 2 ? number - wrap : number;
  }
  return moved;
}

}  // namespace volley
