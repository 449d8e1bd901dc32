#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "core/text.hpp"
#include "core/time.hpp"
#include "core/valid_time.hpp"
#include "models/transport/transport_mesh.hpp"

namespace volley {

/// The flow that carries a tracer.
class Winds {
 public:
  virtual ~Winds() = default;

  [[nodiscard]] virtual FaceFlow at(double seconds) const = 0;
  [[nodiscard]] virtual bool is_steady() const { return false; }
  /// Throws if there are no winds for some of this time.
  virtual void require(Time /*first*/, Time /*last*/) const {}
};

/// Eastward about the axis through a point, which is in radians.
std::shared_ptr<const Winds> solid_body_rotation(const TransportMesh& mesh, Duration period,
                                                 double axis_longitude, double axis_latitude);

/// Case 4 of Nair and Lauritzen (2010): a tracer is drawn into filaments, and is back as it began
/// after each period.
std::shared_ptr<const Winds> deformational_flow(const TransportMesh& mesh, Duration period);

struct WindFile {
  std::filesystem::path path;
  /// The file's two variables are in m/s unless they say otherwise.
  std::string eastward;
  std::string northward;
  bool starts_at_zero;  ///< Its first time is model time 0, whatever it says.
  /// The date of an ensemble from files, and the model time that it has. Calendars drift apart, so
  /// the winds' is made to agree with the run's there.
  std::optional<std::pair<ValidTime, Time>> start{};
};

/// Interpolated linearly in space and time from any global grid. One time is a steady flow.
std::shared_ptr<const Winds> stored_winds(const TransportMesh& mesh, const WindFile& file,
                                          Names* warnings = nullptr);

}  // namespace volley
