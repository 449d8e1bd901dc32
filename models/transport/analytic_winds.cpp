#include <array>

#include "core/elementary.hpp"
#include "models/transport/winds.hpp"

namespace volley {
namespace {

/// The flow of a stream function that is zonal(longitude) * wave(latitude) + mean(latitude). Each
/// face takes the difference between its two ends, so that no cell has any divergence.
template <typename Zonal, typename Meridional>
FaceFlow flow_of(const TransportMesh& mesh, Zonal zonal, Meridional wave_and_mean) {
  const std::size_t n = mesh.longitudes;
  std::vector<double> along(n + 1);
  for (std::size_t i = 0; i < n; ++i) along[i] = zonal(mesh.west_edge(i));
  along[n] = along[0];
  FaceFlow flow{std::vector<double>(mesh.size()), std::vector<double>(mesh.size())};
  for (std::size_t j = 1; j < mesh.latitudes; ++j) {
    const std::array<double, 2> south = wave_and_mean(mesh.south_edge(j));
    const std::array<double, 2> north = wave_and_mean(mesh.south_edge(j + 1));
    for (std::size_t i = 0; i < n; ++i) {
      flow.eastward[j * n + i] = along[i] * (south[0] - north[0]) + (south[1] - north[1]);
      flow.northward[j * n + i] = (along[i + 1] - along[i]) * south[0];
    }
  }
  return flow;
}

double angular_speed(Duration period) {
  return 2 * std::numbers::pi / static_cast<double>(period.count());
}

class SolidBody final : public Winds {
 public:
  SolidBody(const TransportMesh& mesh, Duration period, double longitude, double latitude) {
    const double speed = angular_speed(period);
    flow_ = flow_of(
        mesh, [&](double x) { return math::cos(x - longitude); },
        [&](double y) {
          return std::array{-speed * math::cos(latitude) * math::cos(y),
                            -speed * math::sin(latitude) * math::sin(y)};
        });
  }

  [[nodiscard]] FaceFlow at(double /*seconds*/) const override { return flow_; }
  [[nodiscard]] bool is_steady() const override { return true; }

 private:
  FaceFlow flow_;
};

class Deformation final : public Winds {
 public:
  Deformation(const TransportMesh& mesh, Duration period) : mesh_(mesh), period_(period) {}

  [[nodiscard]] FaceFlow at(double seconds) const override {
    const double speed = angular_speed(period_);
    const double strength =
        10 / static_cast<double>(period_.count()) * math::cos(speed * seconds / 2);
    return flow_of(
        mesh_, [&](double x) { return math::square(math::sin(x - speed * seconds)); },
        [&](double y) {
          return std::array{strength * math::square(math::cos(y)), -speed * math::sin(y)};
        });
  }

 private:
  TransportMesh mesh_;
  Duration period_;
};

}  // namespace

std::shared_ptr<const Winds> solid_body_rotation(const TransportMesh& mesh, Duration period,
                                                 double axis_longitude, double axis_latitude) {
  return std::make_shared<SolidBody>(mesh, period, axis_longitude, axis_latitude);
}

std::shared_ptr<const Winds> deformational_flow(const TransportMesh& mesh, Duration period) {
  return std::make_shared<Deformation>(mesh, period);
}

}  // namespace volley
