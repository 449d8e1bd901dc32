#include "core/grids/mesh/mesh.hpp"

#include <numeric>

#include "core/grids/lonlat_grid.hpp"
#include "core/random.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

namespace {

Location place_of(const Point& p) {
  return {std::atan2(p[1], p[0]), std::atan2(p[2], std::hypot(p[0], p[1]))};
}

Location in_radians(double east, double north) {
  return {east * radians_per_degree, north * radians_per_degree};
}

Mesh mesh_from(const std::vector<std::size_t>& shape,
               const std::function<Location(std::size_t)>& at) {
  Mesh::Nodes nodes{{}, {"lon", {}, {}}, {"lat", {}, {}}};
  std::size_t size = 1;
  for (const std::size_t length : shape) {
    nodes.axes.push_back({"", evenly_spaced(length, 1, 1), {}});
    size *= length;
  }
  for (std::size_t i = 0; i < size; ++i) {
    nodes.longitude.values.push_back(at(i).x / radians_per_degree);
    nodes.latitude.values.push_back(at(i).y / radians_per_degree);
  }
  return Mesh(std::move(nodes));
}

/// The angle between a place and the blend of the points that interpolate to it. NaN if none do.
double misplacement(const Mesh& mesh, const Location& where) {
  std::vector<Term> terms;
  mesh.interpolate(where, terms);
  Point blend{};
  double sum = 0;
  for (const Term& term : terms) {
    const Point point = sphere_domain().point_of(mesh.location(term.index));
    for (std::size_t axis = 0; axis < 3; ++axis) blend[axis] += term.weight * point[axis];
    sum += std::abs(term.weight);
  }
  return std::abs(sum - 1) > 1e-12 ? missing : sphere_domain().distance(place_of(blend), where);
}

/// At random places north of a latitude, given by its sine.
double worst_misplacement(const Mesh& mesh, double least_sine) {
  Values found;
  for (std::uint64_t i = 0; i < 4000; ++i) {
    const auto [u, v, unused] = Random(1, Purpose::position).uniform(i);
    found.push_back(misplacement(mesh, {6.283 * u - 3, std::asin(std::lerp(least_sine, 1.0, v))}));
  }
  return largest_difference(found, Values(found.size()));
}

/// Elliptic coordinates about two northern poles, seen from the south pole. The last row faces
/// itself across the line between them.
Location tripolar(std::size_t row, std::size_t column) {
  const double mu = (19.5 - static_cast<double>(row)) * 0.1;
  const double nu = (static_cast<double>(column) + 0.5) * std::numbers::pi / 30;
  const double x = 0.25 * std::cosh(mu) * std::cos(nu);
  const double y = 0.25 * std::sinh(mu) * std::sin(nu);
  return {std::atan2(y, x), std::numbers::pi / 2 - 2 * std::atan(std::hypot(x, y))};
}

}  // namespace

TEST_CASE("a tripolar grid is closed at its seam and its fold, however it is stored") {
  CHECK(worst_misplacement(mesh_from({20, 60}, [](auto i) { return tripolar(i / 60, i % 60); }),
                           0.2) < 2e-4);
  CHECK(worst_misplacement(
            mesh_from({60, 20}, [](auto i) { return tripolar(19 - i % 20, i / 20); }), 0.2) < 2e-4);
  const Mesh repeating = mesh_from({20, 62}, [](auto i) { return tripolar(i / 62, i % 62); });
  CHECK(worst_misplacement(repeating, 0.2) < 2e-4);
}

TEST_CASE("a regional grid ends at its edges and its holes, and a point reads itself alone") {
  const Mesh mesh = mesh_from({6, 8}, [](std::size_t i) {
    const std::size_t row = i / 8;
    const auto x = static_cast<double>(i % 8);
    const auto y = static_cast<double>(row);
    return i == 27 ? Location{missing, missing}
                   : in_radians(std::remainder(177 + x - y, 360), -40 + x + y);
  });
  CHECK(misplacement(mesh, in_radians(-179.5, -33)) < 1e-5);
  CHECK(std::isnan(misplacement(mesh, in_radians(170, -33))));
  CHECK(std::isnan(misplacement(mesh, in_radians(177.2, -34))));
  CHECK(std::isnan(misplacement(mesh, in_radians(0.5, 33))));
  CHECK(std::isnan(misplacement(mesh, {missing, 0})));
  std::vector<Term> terms;
  mesh.interpolate(
      {static_cast<float>(mesh.location(10).x), static_cast<float>(mesh.location(10).y)}, terms);
  REQUIRE(terms.size() == 1);
  CHECK(terms[0].index == 10);
  CHECK(mesh.angle_at(8, 1) == near(std::atan2(1, std::cos(39 * radians_per_degree)), 1e-3));
  for (std::uint64_t i = 0; i < 200; ++i)
    CHECK(misplacement(mesh, mesh.sample(Random(2, Purpose::position).uniform(i))) < 1e-5);
}

TEST_CASE("a cubed sphere has no gaps, and the sphere's area") {
  const Mesh mesh = mesh_from({6, 12, 12}, [](std::size_t i) {
    const auto along = [](std::size_t n) {
      return std::tan((static_cast<double>(n % 12) - 5.5) * std::numbers::pi / 24);
    };
    Point point{i / 144 < 3 ? 1.0 : -1.0, along(i), along(i / 12)};
    std::rotate(point.begin(), point.begin() + i / 144 % 3, point.end());
    return place_of(point);
  });
  CHECK(worst_misplacement(mesh, -1) < 4e-4);
  double area = 0;
  for (std::size_t i = 0; i < mesh.size(); ++i) area += mesh.area(i);
  CHECK(area == near(4 * std::numbers::pi, 0.01));
}

TEST_CASE("triangles do not span the hole in a mesh, and points on a line are refused") {
  std::vector<Location> points;
  for (int row = -10; row <= 10; ++row) {
    for (int column = -10; column <= 10; ++column) {
      if (std::hypot(row, column) > 5)
        points.push_back(in_radians(0.01 * (column + 0.3 * (row % 2)), 50 + 0.01 * row));
    }
  }
  const Mesh mesh = mesh_from({points.size()}, [&](std::size_t i) { return points[i]; });
  CHECK(misplacement(mesh, in_radians(0.075, 50.033)) < 1e-9);
  CHECK(std::isnan(misplacement(mesh, in_radians(0, 50))));
  CHECK(std::isnan(misplacement(mesh, in_radians(0.2, 50))));
  CHECK(error_of([] {
          mesh_from({5}, [](std::size_t i) { return in_radians(static_cast<double>(i), 0); });
        }) == Has{"one line"});
  CHECK(error_of([] {
          mesh_from({3, 3}, [](std::size_t i) { return in_radians(0, static_cast<double>(i)); });
        }) == Has{"enclose no area"});
  CHECK(error_of([] {
          mesh_from({3, 3}, [](std::size_t) { return Location(); });
        }) == Has{"enclose no area"});
}
