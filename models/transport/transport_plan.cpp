#include "models/transport/transport_plan.hpp"
#include "core/elementary.hpp"

namespace volley {
namespace {

/// The flux `amount` times the mean over the `fraction` of the upwind cell that is next to the
/// face.
std::array<double, 5> weights_of(const Scheme& scheme, double amount, double fraction) {
  const double far = -amount * (1 - fraction) * fraction;
  const double near = amount * (1 - fraction) + far;
  const double left = amount > 0 ? far : near;
  const double right = amount > 0 ? near : far;
  if (scheme.limited) return {amount, left, right, 0, 0};
  if (scheme.shape == Scheme::Shape::van_leer)
    return {0, (left - right) / 4, amount, (right - left) / 4, 0};
  // An edge value is (7 (q0 + q1) - (q-1 + q2)) / 12.
  return {-left / 12, (7 * left - right) / 12, amount - 5 * (left + right) / 12,
          (7 * right - left) / 12, -right / 12};
}

/// A Courant number that is whole but for rounding is made whole.
double snapped(double courant) {
  return std::abs(courant - std::round(courant)) < 1e-13 ? std::round(courant) : courant;
}

Face zonal_face(const Scheme& scheme, double courant, std::size_t i, std::size_t longitudes) {
  courant = snapped(courant);
  const double whole = std::trunc(courant);
  const auto count = static_cast<std::int32_t>(longitudes);
  const auto cells = static_cast<std::int32_t>(whole);
  const std::int32_t upwind = static_cast<std::int32_t>(i) - cells - (courant > 0 ? 1 : 0);
  return {weights_of(scheme, courant - whole, std::abs(courant - whole)),
          (upwind % count + count) % count, cells};
}

Departure zonal_departure(double courant, std::size_t i, std::size_t longitudes) {
  const auto count = static_cast<std::int32_t>(longitudes);
  const std::int32_t near = static_cast<std::int32_t>(i) - static_cast<std::int32_t>(courant);
  const auto wrapped = [&](std::int32_t column) { return (column % count + count) % count; };
  return {wrapped(near), wrapped(courant > 0 ? near - 1 : near + 1),
          std::abs(courant - std::trunc(courant))};
}

Departure meridional_departure(double courant, std::size_t j) {
  const auto row = static_cast<std::int32_t>(j);
  return {row, courant > 0 ? row - 1 : row + 1, std::abs(courant)};
}

/// The area between the centres of two rows, for one longitude.
double band(const TransportMesh& mesh, std::size_t j) {
  return mesh.width() * mesh.height() * math::cos(mesh.south_edge(j));
}

/// An edge value of fourth order times the face's flow is no flux of fourth order where the flow
/// varies, and the difference feeds the tracer's variance. This takes it out of `face`, given the
/// flow through the faces before it, at it and after it. A step that crosses a quarter of a cell
/// damps enough by itself.
void conserve_variance(Face& face, const std::array<double, 3>& flow, double courant) {
  const double share = std::max(0.0, 1 - 4 * std::abs(courant)) / 24;
  const double before = share * (flow[1] - flow[0]);
  const double after = share * (flow[2] - flow[1]);
  const std::size_t first = flow[1] > 0 ? 1 : 0;  // The second cell before the face.
  face.weights[first] += before;
  face.weights[first + 1] -= before;
  face.weights[first + 2] += after;
  face.weights[first + 3] -= after;
}

/// Through the southern face of a cell in row `j`, which may be a row beyond either pole.
double northward_at(const TransportMesh& mesh, const FaceFlow& flow, std::size_t i, std::size_t j) {
  const std::size_t n = mesh.longitudes;
  if (j > 0 && j < mesh.latitudes) return flow.northward[j * n + i];
  const std::size_t row = (j == 0 ? 1 : j - 1) * n;
  return -(flow.northward[row + (i + n / 2) % n] + flow.northward[row + (i + (n + 1) / 2) % n]) / 2;
}

void conserve_variance(TransportPlan& plan, const FaceFlow& flow, double seconds) {
  const TransportMesh& mesh = plan.mesh;
  const std::size_t n = mesh.longitudes;
  for (std::size_t j = 1; j < mesh.latitudes; ++j) {
    const double inverse_band = 1 / band(mesh, j);
    const auto courant = [&](std::size_t i) {
      return flow.eastward[j * n + (i < n ? i : i - n)] * (seconds * plan.inverse_area[j]);
    };
    for (std::size_t i = 0; i < n; ++i) {
      const auto swept = [&](std::size_t row) {
        return northward_at(mesh, flow, i, row) * seconds;
      };
      conserve_variance(plan.south[j * n + i], {swept(j - 1), swept(j), swept(j + 1)},
                        swept(j) * inverse_band);
      if (j + 1 == mesh.latitudes) continue;
      const double here = snapped(courant(i));
      conserve_variance(plan.west[j * n + i], {courant(i + n - 1), here, courant(i + 1)}, here);
    }
  }
}

}  // namespace

TransportPlan::TransportPlan(const TransportMesh& cells, const Scheme& kind, const FaceFlow& flow,
                             double seconds)
    : mesh(cells),
      scheme(kind),
      west(mesh.size()),
      south(mesh.size()),
      zonal(mesh.size()),
      meridional(mesh.size()) {
  const std::size_t n = mesh.longitudes;
  for (std::size_t j = 0; j < mesh.latitudes; ++j) inverse_area.push_back(1 / mesh.area(j));
  for (std::size_t j = 1; j < mesh.latitudes; ++j) {
    const double inverse_band = 1 / band(mesh, j);
    const double next_inverse_band = 1 / band(mesh, j + 1);
    const double scale = seconds * inverse_area[j];
    for (std::size_t i = 0, cell = j * n; i < n; ++i, ++cell) {
      const double swept = flow.northward[cell] * seconds;
      south[cell] = {weights_of(scheme, swept, std::abs(swept) * inverse_band),
                     static_cast<std::int32_t>(swept > 0 ? j - 1 : j), 0};
      if (j + 1 == mesh.latitudes) continue;
      const double east = flow.eastward[i + 1 < n ? cell + 1 : j * n];
      west[cell] = zonal_face(scheme, flow.eastward[cell] * scale, i, n);
      zonal[cell] = zonal_departure((flow.eastward[cell] + east) / 2 * scale, i, n);
      meridional[cell] = meridional_departure(
          (swept * inverse_band + flow.northward[cell + n] * seconds * next_inverse_band) / 2, j);
    }
  }
  if (!scheme.limited && scheme.shape != Scheme::Shape::van_leer)
    conserve_variance(*this, flow, seconds);
}

double strain_rate(const TransportMesh& mesh, const Scheme& scheme, const FaceFlow& flow) {
  const std::size_t n = mesh.longitudes;
  double rate = 0;
  for (std::size_t j = 1; j < mesh.latitudes; ++j) {
    const double inverse_band = 1 / band(mesh, j);
    const double inverse_area = j + 1 < mesh.latitudes ? 1 / mesh.area(j) : 0;
    for (std::size_t i = 0, cell = j * n; i < n; ++i, ++cell) {
      const double east = flow.eastward[i + 1 < n ? cell + 1 : j * n];
      rate = std::max({rate, std::abs(flow.northward[cell]) * inverse_band,
                       std::abs(east - flow.eastward[cell]) * inverse_area});
    }
  }
  double from_south = 0;
  double from_north = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double south = flow.northward[n + i];
    const double north = -flow.northward[mesh.size() - n + i];
    from_south += std::max(0.0, south);
    from_north += std::max(0.0, north);
    if (scheme.limited) rate = std::max(rate, std::max(south, north) / mesh.area(0));
  }
  return std::max(rate, std::max(from_south, from_north) / (static_cast<double>(n) * mesh.area(0)));
}

}  // namespace volley
