#include "io/netcdf/packing.hpp"

#include <algorithm>
#include <cmath>

#include "core/grids/geometry.hpp"

namespace volley {
namespace {

constexpr double largest_single = std::numeric_limits<float>::max();

/// A NaN is not.
bool all_within(std::span<const double> values, Interval range) {
  return std::ranges::all_of(
      values, [range](double value) { return value >= range.lowest && value <= range.highest; });
}

}  // namespace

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

/// The stored number nearest to `exact`, or the next if that would unpack to a value out of bounds.
/// A model may well unpack in single precision.
double Packing::rounded_within(double exact, Interval bounds) const {
  const auto single = [](double x) {
    return static_cast<float>(std::clamp(x, -largest_single, largest_single));
  };
  double number = is_integer                                      ? std::round(exact)
                  : is_single && std::abs(exact) < largest_single ? single(exact)
                                                                  : exact;
  if (bounds.lowest == -endless && bounds.highest == endless) return number;
  for (int step = 0; step < 4; ++step) {
    const double value = number * scale + offset;
    const double rough = is_integer ? single(number) * single(scale) + single(offset) : value;
    const bool is_low = std::min(value, rough) < bounds.lowest;
    if (is_low == (std::max(value, rough) > bounds.highest)) break;
    const double way = is_low == (scale > 0) ? endless : -endless;
    number = is_integer  ? number + std::copysign(1.0, way)
             : is_single ? std::nextafter(single(number), single(way))
                         : std::nextafter(number, way);
  }
  return number;
}

std::size_t Packing::pack(std::span<const double> values, std::span<double> numbers,
                          Interval bounds) const {
  const bool is_plain = !is_integer && scale == 1 && offset == 0 && bounds.lowest == -endless &&
                        bounds.highest == endless;
  // Then only the type itself rounds them, as they are written.
  if (is_plain && all_within(values, {lowest, highest}) &&
      (!is_single || (lowest <= -largest_single && highest >= largest_single))) {
    std::ranges::copy(values, numbers.begin());
    return 0;
  }
  std::size_t moved = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) continue;
    const double wanted = rounded_within((values[i] - offset) / scale, bounds);
    double number = std::min(std::max(wanted, lowest), highest);
    // Off a mark, away from a bound that is beside it, or else towards the middle of the range.
    double inwards = number > lowest / 2 + highest / 2 ? -1 : 1;
    const double beside = (number + inwards) * scale + offset;
    if ((beside < bounds.lowest || beside > bounds.highest) && number > lowest && number < highest)
      inwards = -inwards;
    while (is_integer && std::find(marks.begin(), marks.end(), number) != marks.end())
      number += inwards;
    moved += number == wanted ? 0U : 1U;
    numbers[i] = wrap > 0 && number >= wrap / 2 ? number - wrap : number;
  }
  return moved;
}

}  // namespace volley
