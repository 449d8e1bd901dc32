#pragma once

#include <limits>

#include "observations/observation.hpp"

// What the readers of BUFR, IODA and Argo have in common.

namespace volley {

/// A quantity, with the ending of its types' names, and the values that it can have in its unit.
struct Measured {
  std::string_view name;
  std::string_view units;
  double lowest = -std::numeric_limits<double>::infinity();
  double highest = std::numeric_limits<double>::infinity();
};

namespace measured {
inline constexpr Measured temperature{"TEMPERATURE", "K", 120, 350};
inline constexpr Measured virtual_temperature{"VIRTUAL_TEMPERATURE", "K", 120, 350};
inline constexpr Measured dew_point{"DEWPOINT", "K", 120, 350};
inline constexpr Measured specific_humidity{"SPECIFIC_HUMIDITY", "kg/kg", 0, 0.1};
inline constexpr Measured relative_humidity{"RELATIVE_HUMIDITY", "1", 0, 1.3};
inline constexpr Measured eastward_wind{"U_WIND_COMPONENT", "m/s", -300, 300};
inline constexpr Measured northward_wind{"V_WIND_COMPONENT", "m/s", -300, 300};
inline constexpr Measured surface_pressure{"SURFACE_PRESSURE", "Pa", 3e4, 1.15e5};
inline constexpr Measured altimeter_setting{"ALTIMETER", "hPa", 800, 1150};
inline constexpr Measured refractivity{"GPSRO_REFRACTIVITY", "", 0, 600};
inline constexpr Measured sea_temperature{"TEMPERATURE", "degC", -3, 45};
inline constexpr Measured salinity{"SALINITY", "psu", 0, 50};
}  // namespace measured

/// A source's quality marks become flags on NCEP's scale, on which those above 3 are rejected.
inline constexpr double suspect_flag = 4;
inline constexpr double bad_flag = 8;

struct Reading {
  double value = missing;
  double flag = 0;
  double error = missing;  ///< A standard deviation, if the source gives one.
};

/// Who made some readings, where and when.
struct Origin {
  std::string_view platform{};  ///< It starts the names of their types, as "RADIOSONDE_" does.
  std::string station{};
  double longitude = missing;  ///< In degrees.
  double latitude = missing;
  double z = missing;
  Vertical vertical = Vertical::none;
  std::optional<Time> time{};
};

/// Makes observations of readings, and counts those that it cannot.
class Collector {
 public:
  Collector() { sequence_.domain = sphere_domain(); }

  /// A reading that has no value is passed over, and is not counted.
  void add(const Origin& origin, const Measured& what, const Reading& reading);
  /// Adds its two components. It blows from `direction`, in degrees clockwise from north.
  void add_wind(const Origin& origin, const Reading& direction, const Reading& speed);
  /// `kind` is a plural noun phrase.
  void skip(const std::string& kind, std::size_t count = 1);

  /// How many readings with values it has been given.
  [[nodiscard]] std::size_t readings() const { return readings_; }
  ObservationSequence finish() && { return std::move(sequence_); }

 private:
  struct Known {
    std::string platform;
    std::string ending;
    std::int64_t type;
  };

  std::int64_t type_of(std::string_view platform, const Measured& what);

  ObservationSequence sequence_;
  std::map<std::string, std::int64_t> types_;
  std::vector<Known> recent_;  ///< A few of those, which are quicker to find.
  std::size_t readings_ = 0;
};

}  // namespace volley
