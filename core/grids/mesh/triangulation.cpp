#include <libqhull_r/libqhull_r.h>

#include <algorithm>
#include <cstdio>
#include <memory>
#include <string>

#include "core/error.hpp"
#include "core/grids/mesh/cells.hpp"

namespace volley {
namespace {

/// The faces of the convex hull of points whose coordinates lie one after another.
std::vector<Cell> convex_hull(std::vector<double>& coordinates) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> log(std::tmpfile(), std::fclose);
  const auto release = [](qhT* qh) {
    int left = 0;
    qh_freeqhull(qh, False);
    qh_memfreeshort(qh, &left, &left);
    delete qh;
  };
  const std::unique_ptr<qhT, decltype(release)> hull(new qhT);
  qh_zero(hull.get(), log.get());
  std::string options = "qhull Qt Q12";
  if (qh_new_qhull(hull.get(), 3, static_cast<int>(coordinates.size() / 3), coordinates.data(),
                   False, options.data(), nullptr, log.get()) != 0)
    throw bad_input("its points cannot be joined into triangles; do they lie on one line?");
  std::vector<Cell> faces;
  for (const facetT* facet = hull->facet_list; facet->next != nullptr; facet = facet->next) {
    Cell& face = faces.emplace_back();
    for (std::size_t c = 0; c < face.size(); ++c) {
      const auto* vertex =
          static_cast<const vertexT*>(facet->vertices->e[std::min<std::size_t>(c, 2)].p);
      face[c] = static_cast<std::uint32_t>(qh_pointid(hull.get(), vertex->point));
    }
  }
  return faces;
}

/// A triangle spans a hole if it is much larger than the smallest one at each of its corners.
void drop_bridges(std::vector<Cell>& cells, std::span<const Point> points) {
  std::vector<double> spacing(points.size(), 2);
  for (const Cell& cell : cells) {
    const double diameter = diameter_of(cell, points);
    for (const std::uint32_t corner : cell) spacing[corner] = std::min(spacing[corner], diameter);
  }
  std::erase_if(cells, [&](const Cell& cell) {
    return diameter_of(cell, points) >
           3 * std::max({spacing[cell[0]], spacing[cell[1]], spacing[cell[2]]});
  });
}

}  // namespace

// On a sphere, the Delaunay triangles are the faces of the convex hull. The sphere's centre is put
// first among the points, so that it closes the back of a regional mesh.
std::vector<Cell> triangulate(std::span<const Point> points) {
  std::vector<double> coordinates(3);
  std::vector<std::uint32_t> numbers(1);
  for (std::uint32_t i = 0; i < points.size(); ++i) {
    if (std::isnan(points[i][0])) continue;
    coordinates.insert(coordinates.end(), points[i].begin(), points[i].end());
    numbers.push_back(i);
  }
  std::vector<Cell> cells = convex_hull(coordinates);
  std::erase_if(cells, [](const Cell& cell) { return std::ranges::min(cell) == 0; });
  for (Cell& cell : cells) {
    for (std::uint32_t& corner : cell) corner = numbers[corner];
  }
  drop_bridges(cells, points);
  return cells;
}

}  // namespace volley
