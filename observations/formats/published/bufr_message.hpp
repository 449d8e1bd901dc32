#pragma once

#include <functional>
#include <memory>

#include "observations/formats/published/collector.hpp"

namespace volley {

/// The elements of BUFR's tables that Volley reads. Some stand for several that mean the same.
enum class Item : std::uint8_t {
  // Those that say where and when.
  year,
  month,
  day,
  hour,
  minute,
  second,
  time_period,
  latitude,
  longitude,
  latitude_displacement,
  longitude_displacement,
  significance,
  extended_significance,
  // Those that say how high.
  pressure,
  height,
  height_above_station,
  geopotential,
  // Those that are measured.
  temperature,
  dew_point,
  relative_humidity,
  specific_humidity,
  mixing_ratio,
  wind_direction,
  wind_speed,
  eastward_wind,
  northward_wind,
  station_pressure,
  sea_level_pressure,
  altimeter_setting,
  refractivity,
  // Those that qualify others.
  elevation,
  sensor_height,
  confidence,
  roll_quality,
  occultation_flags,
  impact_parameter,
  curvature,
  undulation,
  count
};

struct Datum {
  Item item;
  Reading reading;
};

/// One of a message's reports, with its items in their order.
struct Subset {
  std::string station;
  std::vector<Datum> data;
};

/// The flag for a confidence in per cent. It is 3 at 70, and one more for each 10 less.
double flag_of_confidence(double percent);

/// One message, as ecCodes decodes it. Errors give the cause alone.
class BufrMessage {
 public:
  /// Thrown if ecCodes lacks a table or an entry, as it may for a centre's own descriptors.
  struct UnknownDescriptor {};

  /// The bytes must outlive it.
  explicit BufrMessage(std::string_view bytes);
  ~BufrMessage();

  /// A number of its first sections, by ecCodes's key, or -1 if its edition has none.
  [[nodiscard]] long header(const char* key) const;
  /// Whether it uses an element, such as 11002 for a wind speed. That needs no decoding.
  [[nodiscard]] bool has_element(long descriptor) const;
  void for_each_subset(const std::function<void(const Subset&)>& use) const;

 private:
  class Handle;
  std::unique_ptr<Handle> handle_;
};

}  // namespace volley
