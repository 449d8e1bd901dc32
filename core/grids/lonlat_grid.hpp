#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "core/grids/coordinate.hpp"
#include "core/grids/grid.hpp"

namespace volley {

/// A longitude-latitude grid, global or regional, with or without levels. Its axes are in degrees
/// and may be stored in any order and direction.
class LonLatGrid final : public Grid {
 public:
  enum class Role : std::uint8_t { longitude, latitude, level };

  /// What a point poleward of a global grid's last row gets.
  enum class Cap : std::uint8_t {
    last_row,  ///< That row's value at its longitude, as in DART.
    blended,   ///< A blend of that with the row's mean, which the pole itself gets.
    none       ///< It is off the grid.
  };

  /// `roles[i]` says what `axes[i]` measures.
  LonLatGrid(std::vector<Axis> axes, const std::vector<Role>& roles, VerticalScale vertical = {},
             Cap cap = Cap::last_row);

  [[nodiscard]] const std::vector<Role>& roles() const { return roles_; }
  [[nodiscard]] Cap cap() const { return cap_; }

  [[nodiscard]] Geometry geometry() const override { return Geometry::sphere; }
  [[nodiscard]] std::size_t size() const override;
  [[nodiscard]] std::vector<Axis> axes() const override { return axes_; }
  [[nodiscard]] VerticalScale vertical() const override { return vertical_; }
  [[nodiscard]] Location location(std::size_t point) const override;
  [[nodiscard]] double area(std::size_t point) const override;
  void interpolate(const Location& where, std::vector<Term>& terms) const override;
  [[nodiscard]] std::vector<std::size_t> thinned(std::size_t stride) const override;
  [[nodiscard]] Location sample(const std::array<double, 3>& uniform) const override;

 private:
  struct Dimension {
    Coordinate coordinate{{0.0}};
    std::size_t stride = 1;

    [[nodiscard]] std::size_t index(std::size_t point) const {
      return point / stride % coordinate.size();
    }
  };

  void find_extent();
  [[nodiscard]] double share_of_pole(double degrees) const;
  [[nodiscard]] std::optional<Bracket> bracket_longitude(double degrees) const;
  [[nodiscard]] std::optional<Bracket> bracket_latitude(double degrees) const;
  [[nodiscard]] std::optional<Bracket> bracket_level(const Location& where) const;

  std::vector<Axis> axes_;
  std::vector<Role> roles_;
  VerticalScale vertical_;
  Cap cap_;
  Dimension longitude_;
  Dimension latitude_;
  Dimension level_;
  bool periodic_ = false;
  double widest_step_ = 0;      ///< Of longitude, within the domain.
  double widest_row_step_ = 0;  ///< Of latitude, within the domain.
  double south_ = 0;  ///< The domain's edges in degrees: the poles, if those are within 1.5 rows.
  double north_ = 0;
  std::vector<double> row_areas_;
};

std::vector<double> evenly_spaced(std::size_t count, double first, double step);

/// A grid stored ([level,] latitude, longitude), with even longitudes from 0 and levels from 1.
/// Its interpolation is continuous across the poles.
std::shared_ptr<const LonLatGrid> global_grid(std::size_t longitudes, std::vector<double> latitudes,
                                              std::size_t levels = 0);

}  // namespace volley
