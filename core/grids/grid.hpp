#pragma once

#include <array>
#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "core/grids/domain.hpp"

namespace volley {

using Attributes = std::map<std::string, std::string>;

/// A dimension of a grid and its coordinate values, as they stand in a netCDF file.
struct Axis {
  std::string name;
  std::vector<double> values;
  Attributes attributes;
};

/// One term of a weighted sum of grid points.
struct Term {
  std::size_t index;
  double weight;
};

/// The points on which a variable lives, numbered in storage order.
class Grid {
 public:
  virtual ~Grid() = default;

  [[nodiscard]] virtual Geometry geometry() const = 0;
  /// A grid overrides this if it lies in none of the domains that a Geometry can name.
  [[nodiscard]] virtual const Domain& domain() const { return domain_of(geometry()); }
  [[nodiscard]] virtual std::size_t size() const = 0;
  /// Slowest first.
  [[nodiscard]] virtual std::vector<Axis> axes() const = 0;
  [[nodiscard]] virtual VerticalScale vertical() const { return {}; }
  [[nodiscard]] virtual Location location(std::size_t point) const = 0;
  /// A point's weight in a spatial mean, up to a constant factor.
  [[nodiscard]] virtual double area(std::size_t point) const = 0;

  /// Appends the nonzero terms that interpolate to `where`: none if it is off the grid.
  virtual void interpolate(const Location& where, std::vector<Term>& terms) const = 0;
  /// Every `stride`-th point along each horizontal axis.
  [[nodiscard]] virtual std::vector<std::size_t> thinned(std::size_t stride) const = 0;
  /// Maps the unit cube onto the domain, evenly in area.
  [[nodiscard]] virtual Location sample(const std::array<double, 3>& uniform) const = 0;
};

}  // namespace volley
