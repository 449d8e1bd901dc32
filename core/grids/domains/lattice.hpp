#pragma once

#include <array>
#include <compare>
#include <cstdint>

#include "core/grids/domain.hpp"

namespace volley {

/// Rows of evenly spaced nodes that cover a domain, at most a given distance apart. On the sphere
/// the rows are circles of latitude, which have fewer nodes towards the poles, and one at each.
/// It depends on nothing but the domain and that distance.
class Lattice {
 public:
  /// The points that lie between the same two nodes of one row, and the same two of the next.
  struct Cell {
    std::array<std::int64_t, 2> patch;  ///< Neighbouring cells make up patches.
    std::int64_t row;
    std::array<std::int64_t, 2> columns;  ///< In each row, the first of the two.

    auto operator<=>(const Cell&) const = default;  // NOLINT(modernize-use-nullptr)
  };
  struct Position {
    Cell cell;
    double across;                ///< The fraction of the way from one row to the next.
    std::array<double, 2> along;  ///< The fraction of the way between the nodes, in each row.
  };
  /// A whole number of steps, and the fraction of the next.
  struct Steps {
    std::int64_t whole;
    double fraction;

    explicit Steps(double steps);
  };

  /// A patch is about `patch_width` nodes wide and long.
  Lattice(const Domain& domain, double spacing, std::size_t patch_width);

  [[nodiscard]] Position position_of(const Point& site) const;
  /// Its site. A column or row beyond a period is that within it.
  [[nodiscard]] Point node(std::int64_t row, std::int64_t column) const;

 private:
  /// How many nodes a period has, and the step between them. A closed axis has no count.
  struct Division {
    double count;
    double step;

    [[nodiscard]] double at(std::int64_t node) const;
  };

  [[nodiscard]] Division divided(double period) const;
  [[nodiscard]] Division of_row(std::int64_t row) const;

  Domain domain_;
  double spacing_;
  double patch_width_;
  Division rows_;
};

}  // namespace volley
