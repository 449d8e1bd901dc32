#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "core/grids/state_space.hpp"

namespace volley {

/// A forward operator: a function of a few readings, each a weighted sum of state elements.
/// Knowing those elements lets the filter evaluate it in either storage layout.
class Operator {
 public:
  static constexpr std::size_t most_readings = 8;

  virtual ~Operator() = default;

  [[nodiscard]] virtual std::size_t readings() const { return 1; }
  /// Appends the terms of one reading: none if it cannot be taken at `where`.
  virtual void locate(std::size_t reading, const Location& where,
                      std::vector<Term>& terms) const = 0;
  /// The names of the numbers that it needs with each observation, such as an instrument's bearing.
  /// They are columns of the observation file. Such an operator overrides `locate_with`.
  [[nodiscard]] virtual Names metadata() const { return {}; }
  /// The same as `locate`, given the values of those, in their order.
  virtual void locate_with(std::span<const double> /*metadata*/, std::size_t reading,
                           const Location& where, std::vector<Term>& terms) const {
    locate(reading, where, terms);
  }

  /// Whether it is just a variable at the observation's position.
  [[nodiscard]] virtual bool is_point_value() const { return false; }
  /// A linear operator's value is its one reading, and `combine` is never called.
  [[nodiscard]] virtual bool is_linear() const { return true; }
  /// NaN if there is no such value.
  [[nodiscard]] virtual double combine(std::span<const double> readings) const {
    return readings[0];
  }
  /// The same for many at once: `readings` has all the first readings, then all the second, and so
  /// on. An operator overrides it if a call is costly, but each value must get the bits that it
  /// would alone.
  virtual void combine_all(std::span<const double> readings, std::span<double> values) const {
    std::array<double, most_readings> own{};
    for (std::size_t v = 0, count = this->readings(); v < values.size(); ++v) {
      for (std::size_t r = 0; r < count; ++r) own[r] = readings[r * values.size() + v];
      values[v] = combine({own.data(), count});
    }
  }
  /// Whether a nonlinear operator has a tangent linear: the derivative of `combine` by each
  /// reading.
  [[nodiscard]] virtual bool has_slopes() const { return false; }
  [[nodiscard]] virtual double slope(std::span<const double> /*readings*/,
                                     std::size_t /*reading*/) const {
    return missing;
  }
};

/// A variable's value at the observation's position.
std::shared_ptr<const Operator> interpolation(const Variable& variable);

/// That value to a power. A negative value to a fractional power keeps its sign.
std::shared_ptr<const Operator> power(const Variable& variable, double exponent);

/// The mean within a distance, in radians or as a fraction of the ring.
std::shared_ptr<const Operator> area_average(const Variable& variable, double radius);

/// The mean over a layer of this thickness, in the units of a Location, centred on the observation.
std::shared_ptr<const Operator> layer_average(const Variable& variable, double thickness);

/// The length of the vector of two variables' values.
std::shared_ptr<const Operator> wind_speed(const Variable& eastward, const Variable& northward);

}  // namespace volley
