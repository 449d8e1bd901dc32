#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "models/transport/transport_mesh.hpp"

namespace volley {

/// How the tracer varies within a cell.
struct Scheme {
  enum class Shape : std::uint8_t {
    parabolic,  ///< Colella and Woodward (1984).
    van_leer    ///< Linear.
  };
  Shape shape = Shape::parabolic;
  bool limited = false;
};

/// What crosses one face in a step: some whole cells, and a part of the next one upwind.
struct Face {
  /// Without the limiter, on the values of the five cells round the upwind one. With it, the first
  /// three are on that cell's mean and on its left and right edge values less the mean.
  std::array<double, 5> weights;
  std::int32_t upwind;  ///< The column or row of that cell.
  std::int32_t whole;   ///< Negative for a westward wind.
};

/// Where the air at a cell's centre was a step ago, had it moved in one direction alone: between
/// two columns or two rows.
struct Departure {
  std::int32_t near;
  std::int32_t far;
  double fraction;  ///< Of the way from the near one to the far one.
};

/// All that one step of Lin and Rood's (1996) scheme needs of the wind, whatever it carries.
struct TransportPlan {
  TransportPlan(const TransportMesh& cells, const Scheme& kind, const FaceFlow& flow,
                double seconds);

  TransportMesh mesh;
  Scheme scheme;
  std::vector<Face> west;            ///< Their fluxes are in units of the row's cell area.
  std::vector<Face> south;           ///< Their fluxes are in units of area.
  std::vector<double> inverse_area;  ///< By row.
  std::vector<Departure> zonal;
  std::vector<Departure> meridional;
};

/// The scheme allows any zonal Courant number, but the meridional one, the stretching of a cell and
/// the share of a polar cap that leaves it must be under 1. This is the largest of those in a
/// second. A limited scheme stays positive only if no face of a cap empties its own sector of it.
double strain_rate(const TransportMesh& mesh, const Scheme& scheme, const FaceFlow& flow);

}  // namespace volley
