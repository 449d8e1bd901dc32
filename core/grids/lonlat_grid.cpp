#include "core/grids/lonlat_grid.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "core/elementary.hpp"
#include "core/error.hpp"

namespace volley {
namespace {

double sin_degrees(double degrees) { return math::sin(degrees * radians_per_degree); }

/// Removes the jump where longitudes cross 360 or the date line: 350, 0, 10 becomes 350, 360, 370.
std::vector<double> unwrapped(std::vector<double> longitudes) {
  if (longitudes.size() > 2 &&
      (std::ranges::is_sorted(longitudes) || std::ranges::is_sorted(longitudes, std::greater<>())))
    return longitudes;
  for (std::size_t i = 1; i < longitudes.size(); ++i) {
    const double step = longitudes[i] - longitudes[i - 1];
    if (std::abs(step) > 180) longitudes[i] -= 360 * std::round(step / 360);
  }
  return longitudes;
}

/// A region across the date line whose longitudes have been sorted has a hole: a step far wider
/// than those beside it. So has a grid of two bands of latitude.
double widest_step_but_holes(const Coordinate& longitudes) {
  const auto step = [&](std::size_t i) {
    return i < longitudes.size() - 1 ? std::abs(longitudes[i + 1] - longitudes[i]) : 0;
  };
  double widest = 0;
  for (std::size_t i = 0; i + 1 < longitudes.size(); ++i) {
    if (longitudes.size() == 2 || step(i) <= 4 * std::max(step(i - 1), step(i + 1)))
      widest = std::max(widest, step(i));
  }
  return widest;
}

/// Nothing within a hole, whose edges may have been rounded to single precision.
std::optional<Bracket> outside_holes(std::optional<Bracket> bracket, const Coordinate& degrees,
                                     double widest_step) {
  if (!bracket) return bracket;
  const double step = std::abs(degrees[bracket->first] - degrees[bracket->second]);
  if (step <= widest_step) return bracket;
  const double edge = std::round(bracket->fraction);
  if (std::abs(bracket->fraction - edge) * step > 5e-5) return std::nullopt;
  return Bracket{bracket->first, bracket->second, edge};
}

/// Where a point's cell ends on one side, which is halfway to the `next` point unless a hole lies
/// between them. Nothing if there is no such point.
std::optional<double> cell_edge(const Coordinate& degrees, std::size_t point, std::size_t next,
                                double widest_step) {
  if (next >= degrees.size()) return std::nullopt;
  // A point that has a hole on its only side would be left with no cell at all.
  const bool is_at_an_end = point == 0 || point + 1 == degrees.size();
  if (std::abs(degrees[next] - degrees[point]) > widest_step && !is_at_an_end)
    return degrees[point];
  return (degrees[point] + degrees[next]) / 2;
}

/// Whether the pole is within one and a half rows of the first or the last.
bool is_beside_pole(const Coordinate& latitudes, double pole) {
  const std::size_t last = latitudes.size() - 1;
  const bool is_first = std::abs(latitudes[0] - pole) <= std::abs(latitudes[last] - pole);
  const double row = latitudes[is_first ? 0 : last];
  const double step = last == 0 ? 0 : std::abs(row - latitudes[is_first ? 1 : last - 1]);
  return std::abs(row - pole) <= 1.5 * step + 1e-3;
}

Coordinate coordinate_of(const Axis& axis, LonLatGrid::Role role) {
  try {
    Coordinate coordinate(role == LonLatGrid::Role::longitude ? unwrapped(axis.values)
                                                              : axis.values);
    if (role == LonLatGrid::Role::latitude &&
        std::max(-coordinate.lowest(), coordinate.highest()) > 90.001) {
      throw bad_input("it has latitudes beyond 90 degrees");
    }
    return coordinate;
  } catch (const Error& error) {
    throw bad_input("coordinate '{}': {}", axis.name, error.what());
  }
}

std::array<Term, 2> ends(const Bracket& bracket, std::size_t stride) {
  return {{{bracket.first * stride, 1 - bracket.fraction},
           {bracket.second * stride, bracket.fraction}}};
}

}  // namespace

LonLatGrid::LonLatGrid(std::vector<Axis> axes, const std::vector<Role>& roles,
                       VerticalScale vertical, Cap cap)
    : axes_(std::move(axes)), roles_(roles), vertical_(vertical), cap_(cap) {
  std::size_t stride = 1;
  for (std::size_t i = axes_.size(); i-- > 0;) {
    const Dimension dimension{coordinate_of(axes_[i], roles[i]), stride};
    if (roles[i] == Role::longitude) longitude_ = dimension;
    if (roles[i] == Role::latitude) latitude_ = dimension;
    if (roles[i] == Role::level) level_ = dimension;
    stride *= axes_[i].values.size();
  }
  find_extent();
}

void LonLatGrid::find_extent() {
  const Coordinate& lon = longitude_.coordinate;
  const Coordinate& lat = latitude_.coordinate;
  widest_step_ = widest_step_but_holes(lon);
  periodic_ = lon.lowest() + 360 - lon.highest() < 1.5 * widest_step_;
  // A periodic grid that stops far from a pole is a channel, and has no values for the cap.
  const bool may_have_caps = cap_ != Cap::none && periodic_ && widest_step_ >= lon.widest_step();
  south_ = lat.lowest() <= -90 || (may_have_caps && is_beside_pole(lat, -90)) ? -90 : lat.lowest();
  north_ = lat.highest() >= 90 || (may_have_caps && is_beside_pole(lat, 90)) ? 90 : lat.highest();
  widest_row_step_ = widest_step_but_holes(lat);

  const auto edge = [&](std::size_t row, std::size_t neighbour) {
    return cell_edge(lat, row, neighbour, widest_row_step_)
        .value_or(lat[row] == lat.lowest() ? south_ : north_);
  };
  for (std::size_t j = 0; j < lat.size(); ++j) {
    const double band = std::abs(sin_degrees(edge(j, j + 1)) - sin_degrees(edge(j, j - 1)));
    row_areas_.push_back(lat.size() == 1 ? 1 : band);
  }
}

std::size_t LonLatGrid::size() const {
  return longitude_.coordinate.size() * latitude_.coordinate.size() * level_.coordinate.size();
}

Location LonLatGrid::location(std::size_t point) const {
  return {longitude_.coordinate[longitude_.index(point)] * radians_per_degree,
          latitude_.coordinate[latitude_.index(point)] * radians_per_degree,
          level_.coordinate[level_.index(point)] * vertical_.unit, vertical_.kind};
}

double LonLatGrid::area(std::size_t point) const {
  const Coordinate& lon = longitude_.coordinate;
  const std::size_t column = longitude_.index(point);
  const double seam = periodic_ ? std::max(lon.lowest() + 360 - lon.highest(), 0.0) : 0;
  const auto reach = [&](std::size_t neighbour) {
    const std::optional<double> edge = cell_edge(lon, column, neighbour, widest_step_);
    return edge ? std::abs(*edge - lon[column]) : seam / 2;
  };
  const double width = lon.size() == 1 ? 1 : (reach(column - 1) + reach(column + 1)) / widest_step_;
  // Even columns count exactly alike, however their longitudes have been rounded.
  return row_areas_[latitude_.index(point)] * (std::abs(width - 1) < 1e-3 ? 1 : width);
}

std::optional<Bracket> LonLatGrid::bracket_longitude(double degrees) const {
  const Coordinate& lon = longitude_.coordinate;
  degrees -= 360 * std::floor((degrees - lon.lowest()) / 360);
  if (periodic_ && degrees > lon.highest())
    return lon.seam((degrees - lon.highest()) / (lon.lowest() + 360 - lon.highest()));
  const std::optional<Bracket> inside = lon.bracket(degrees);
  return inside ? outside_holes(inside, lon, widest_step_) : lon.bracket(degrees - 360);
}

std::optional<Bracket> LonLatGrid::bracket_latitude(double degrees) const {
  const Coordinate& lat = latitude_.coordinate;
  if (std::abs(degrees) > 90.001) return std::nullopt;
  if (south_ == -90) degrees = std::max(degrees, lat.lowest());
  if (north_ == 90) degrees = std::min(degrees, lat.highest());
  return outside_holes(lat.bracket(degrees), lat, widest_row_step_);
}

std::optional<Bracket> LonLatGrid::bracket_level(const Location& where) const {
  if (vertical_.kind == Vertical::none) return Bracket{0, 0, 0};
  if (!has_a_level(where.vertical) && level_.coordinate.size() == 1) return Bracket{0, 0, 0};
  if (where.vertical != vertical_.kind) return std::nullopt;
  return level_.coordinate.bracket(where.z / vertical_.unit);
}

double LonLatGrid::share_of_pole(double degrees) const {
  const double last = degrees > 0 ? latitude_.coordinate.highest() : -latitude_.coordinate.lowest();
  if (cap_ != Cap::blended || last >= 90 || std::abs(degrees) < last + 1e-9) return 0;
  return std::min(1.0, (std::abs(degrees) - last) / (90 - last));
}

void LonLatGrid::interpolate(const Location& where, std::vector<Term>& terms) const {
  const std::optional<Bracket> lon = bracket_longitude(where.x / radians_per_degree);
  const std::optional<Bracket> lat = bracket_latitude(where.y / radians_per_degree);
  const std::optional<Bracket> level = bracket_level(where);
  if (!lon || !lat || !level) return;
  const double polar = share_of_pole(where.y / radians_per_degree);
  const std::size_t round = polar > 0 ? longitude_.coordinate.size() : 0;
  for (const Term& k : ends(*level, level_.stride)) {
    for (const Term& j : ends(*lat, latitude_.stride)) {
      for (const Term& i : ends(*lon, longitude_.stride)) {
        const double weight = k.weight * j.weight * i.weight * (1 - polar);
        if (weight != 0) terms.push_back({k.index + j.index + i.index, weight});
      }
      for (std::size_t i = 0; i < round && k.weight * j.weight != 0; ++i) {
        terms.push_back({k.index + j.index + i * longitude_.stride,
                         k.weight * j.weight * polar / static_cast<double>(round)});
      }
    }
  }
}

std::vector<std::size_t> LonLatGrid::thinned(std::size_t stride) const {
  std::vector<std::size_t> points;
  for (std::size_t k = 0; k < level_.coordinate.size(); ++k) {
    for (std::size_t j = 0; j < latitude_.coordinate.size(); j += stride) {
      for (std::size_t i = 0; i < longitude_.coordinate.size(); i += stride)
        points.push_back(k * level_.stride + j * latitude_.stride + i * longitude_.stride);
    }
  }
  std::ranges::sort(points);
  return points;
}

Location LonLatGrid::sample(const std::array<double, 3>& uniform) const {
  const Coordinate& lon = longitude_.coordinate;
  const Coordinate& level = level_.coordinate;
  const double east = periodic_ ? lon.lowest() + 360 : lon.highest();
  return {std::lerp(lon.lowest(), east, uniform[0]) * radians_per_degree,
          math::asin(std::lerp(sin_degrees(south_), sin_degrees(north_), uniform[1])),
          std::lerp(level.lowest(), level.highest(), uniform[2]) * vertical_.unit, vertical_.kind};
}

std::vector<double> evenly_spaced(std::size_t count, double first, double step) {
  std::vector<double> values(count);
  for (std::size_t i = 0; i < count; ++i) values[i] = first + step * static_cast<double>(i);
  return values;
}

std::shared_ptr<const LonLatGrid> global_grid(std::size_t longitudes, std::vector<double> latitudes,
                                              std::size_t levels) {
  using Role = LonLatGrid::Role;
  std::vector<Axis> axes{
      {"lat", std::move(latitudes), {{"standard_name", "latitude"}, {"units", "degrees_north"}}},
      {"lon",
       evenly_spaced(longitudes, 0, 360 / static_cast<double>(longitudes)),
       {{"standard_name", "longitude"}, {"units", "degrees_east"}}}};
  if (levels == 0)
    return std::make_shared<LonLatGrid>(axes, std::vector{Role::latitude, Role::longitude},
                                        VerticalScale{}, LonLatGrid::Cap::blended);
  axes.insert(axes.begin(),
              {"lev", evenly_spaced(levels, 1, 1), {{"long_name", "level"}, {"units", "level"}}});
  return std::make_shared<LonLatGrid>(axes,
                                      std::vector{Role::level, Role::latitude, Role::longitude},
                                      VerticalScale{Vertical::level, 1}, LonLatGrid::Cap::blended);
}

}  // namespace volley
