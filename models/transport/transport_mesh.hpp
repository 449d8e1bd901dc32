#pragma once

#include <algorithm>
#include <numbers>
#include <vector>

#include "core/elementary.hpp"

namespace volley {

/// Cells on the unit sphere, stored (latitude, longitude). The first and last rows are centred on
/// the poles: each is one polar cap, whose value is held at every longitude.
struct TransportMesh {
  std::size_t longitudes;
  std::size_t latitudes;

  [[nodiscard]] std::size_t size() const { return longitudes * latitudes; }
  [[nodiscard]] double width() const {
    return 2 * std::numbers::pi / static_cast<double>(longitudes);
  }
  [[nodiscard]] double height() const {
    return std::numbers::pi / static_cast<double>(latitudes - 1);
  }

  /// Whole numbers are the centres of cells, and halves their edges.
  [[nodiscard]] double longitude(double i) const { return i * width(); }
  [[nodiscard]] double latitude(double j) const {
    return std::clamp(j * height(), 0.0, std::numbers::pi) - std::numbers::pi / 2;
  }
  [[nodiscard]] double west_edge(std::size_t i) const {
    return longitude(static_cast<double>(i) - 0.5);
  }
  [[nodiscard]] double south_edge(std::size_t j) const {
    return latitude(static_cast<double>(j) - 0.5);
  }

  /// Of one cell of a row, or one longitude's share of a cap.
  [[nodiscard]] double area(std::size_t j) const {
    return width() * (math::sin(south_edge(j + 1)) - math::sin(south_edge(j)));
  }
};

/// The area that the wind carries through each cell's western and southern face in a second.
struct FaceFlow {
  std::vector<double> eastward;
  std::vector<double> northward;
};

}  // namespace volley
