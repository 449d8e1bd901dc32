#include "observations/formats/published/bufr_reports.hpp"

#include "core/error.hpp"
#include "core/numerics/standard_atmosphere.hpp"
#include "core/time/calendar.hpp"

namespace volley {
namespace {

bool says_how_high(Item item) { return item >= Item::pressure && item <= Item::geopotential; }
bool is_measured(Item item) { return item >= Item::temperature && item <= Item::refractivity; }

/// Whether a flag table of `width` bits has the one that the WMO numbers `bit`, from the left.
bool has_bit(double flags, int width, int bit) {
  return flags >= 0 && flags < (1 << width) - 1 &&
         (static_cast<int>(flags) >> (width - bit)) % 2 == 1;
}

/// A reading for each item, of those that are in force at some point of a report.
class Readings {
 public:
  [[nodiscard]] const Reading& operator[](Item item) const { return readings_[place_of(item)]; }
  [[nodiscard]] double value(Item item) const { return (*this)[item].value; }
  [[nodiscard]] bool has(Item item) const { return is_given_[place_of(item)]; }
  [[nodiscard]] double value_or(Item item, double otherwise) const {
    return std::isnan(value(item)) ? otherwise : value(item);
  }

  void set(const Datum& datum) {
    readings_[place_of(datum.item)] = datum.reading;
    is_given_[place_of(datum.item)] = true;
  }
  void set_if_first(const Datum& datum) {
    if (!has(datum.item)) set(datum);
  }
  void forget(bool (*test)(Item)) {
    for (std::size_t i = 0; i < readings_.size(); ++i) {
      if (!test(static_cast<Item>(i))) continue;
      readings_[i] = {};
      is_given_[i] = false;
    }
  }

  [[nodiscard]] std::optional<Time> time() const {
    const auto is_within = [](double x, double least, double most) {
      return x >= least && x <= most;
    };
    const double minute = value_or(Item::minute, 0);
    const double second = value_or(Item::second, 0);
    if (!is_within(value(Item::year), 1700, 4000) || !is_within(value(Item::month), 1, 12) ||
        !is_within(value(Item::day), 1, 31) || !is_within(value(Item::hour), 0, 24) ||
        !is_within(minute, 0, 59) || !is_within(second, 0, 61))
      return std::nullopt;
    const Date date{static_cast<int>(value(Item::year)), static_cast<int>(value(Item::month)),
                    static_cast<int>(value(Item::day)),
                    Duration(std::llround(3600 * value(Item::hour) + 60 * minute + second))};
    return exists_in(date, Calendar::gregorian) ? std::optional(count_of(date)) : std::nullopt;
  }

  [[nodiscard]] Origin origin(std::string_view platform, const Subset& subset) const {
    return {.platform = platform,
            .station = subset.station,
            .longitude = value(Item::longitude),
            .latitude = value(Item::latitude),
            .time = time()};
  }

  /// A reading is no better than its position, or than anything else that it `rests_on`.
  [[nodiscard]] Reading placed(Item item, double rests_on, double scale = 1) const {
    return {value(item) * scale, std::max({(*this)[item].flag, (*this)[Item::latitude].flag,
                                           (*this)[Item::longitude].flag, rests_on})};
  }

 private:
  static std::size_t place_of(Item item) { return static_cast<std::size_t>(item); }

  std::array<Reading, static_cast<std::size_t>(Item::count)> readings_{};
  std::array<bool, static_cast<std::size_t>(Item::count)> is_given_{};
};

/// A report of one place has its main readings first. Any later ones are of other times or sensors.
Readings first_readings(const Subset& subset) {
  Readings first;
  bool is_at_the_ground = false;
  for (const Datum& datum : subset.data) {
    if (datum.item == Item::sensor_height) is_at_the_ground = datum.reading.value < 0.5;
    const bool is_sparse = datum.item == Item::confidence || datum.item == Item::elevation;
    if ((is_at_the_ground && datum.item == Item::temperature) ||
        (is_sparse && std::isnan(datum.reading.value)))
      continue;
    first.set_if_first(datum);
  }
  return first;
}

void add_air(const Readings& at, const Origin& origin, double rests_on, Collector& collector) {
  collector.add(origin, measured::temperature, at.placed(Item::temperature, rests_on));
  collector.add(origin, measured::dew_point, at.placed(Item::dew_point, rests_on));
  collector.add(origin, measured::relative_humidity,
                at.placed(Item::relative_humidity, rests_on, 0.01));
  const double ratio = at.value(Item::mixing_ratio);
  collector.add(origin, measured::specific_humidity,
                std::isnan(ratio) ? at.placed(Item::specific_humidity, rests_on)
                                  : at.placed(Item::mixing_ratio, rests_on, 1 / (1 + ratio)));
}

void add_wind(const Readings& at, const Origin& origin, double rests_on, Collector& collector) {
  if (!std::isnan(at.value(Item::wind_speed)) || std::isnan(at.value(Item::eastward_wind)))
    return collector.add_wind(origin, at[Item::wind_direction],
                              at.placed(Item::wind_speed, rests_on));
  collector.add(origin, measured::eastward_wind, at.placed(Item::eastward_wind, rests_on));
  collector.add(origin, measured::northward_wind, at.placed(Item::northward_wind, rests_on));
}

void collect_surface(std::string_view platform, const Subset& subset, Collector& collector) {
  const Readings at = first_readings(subset);
  const bool is_marine = platform == "MARINE_SFC_";
  Origin origin = at.origin(platform, subset);
  origin.vertical = Vertical::surface;
  origin.z = at.value_or(Item::elevation, is_marine ? 0 : missing);
  // A ship's barometer may be tens of metres above the water.
  const bool is_reduced = is_marine && origin.z == 0 && at.value(Item::sea_level_pressure) > 0;
  collector.add(origin, measured::surface_pressure,
                at.placed(is_reduced ? Item::sea_level_pressure : Item::station_pressure, 0));
  collector.add(origin, measured::altimeter_setting, at.placed(Item::altimeter_setting, 0, 0.01));
  add_air(at, origin, 0, collector);
  if (!at.has(Item::temperature) && std::ranges::any_of(subset.data, [](const Datum& one) {
        return one.item == Item::temperature && !std::isnan(one.reading.value);
      }))
    collector.skip("temperatures from a sensor under 0.5 m");
  // In these reports north is 360, and 0 stands for a variable wind.
  Reading direction = at[Item::wind_direction];
  if (direction.value == 0) direction.value = missing;
  collector.add_wind(origin, direction, at.placed(Item::wind_speed, 0));
}

void collect_satellite_wind(std::string_view platform, const Subset& subset, Collector& collector) {
  const Readings at = first_readings(subset);
  Origin origin = at.origin(platform, subset);
  origin.vertical = Vertical::pressure;
  origin.z = at.value(Item::pressure);
  add_wind(at, origin, flag_of_confidence(at.value(Item::confidence)), collector);
}

/// A sonde's levels say how far it has drifted, and how many seconds that took.
Origin origin_aloft(std::string_view platform, const Readings& at, const Subset& subset) {
  Origin origin = at.origin(platform, subset);
  if (at.has(Item::latitude_displacement)) {
    origin.latitude += at.value_or(Item::latitude_displacement, 0);
    origin.longitude += at.value_or(Item::longitude_displacement, 0);
    if (origin.time) *origin.time += Duration(std::llround(at.value_or(Item::time_period, 0)));
  }
  const double height = at.value_or(
      Item::height, std::fmax(at.value(Item::geopotential) / 9.80665,
                              at.value(Item::elevation) + at.value(Item::height_above_station)));
  const bool is_a_flight_level = platform == "AIRCRAFT_";
  origin.z = at.value(Item::pressure);
  if (std::isnan(origin.z) && is_a_flight_level) origin.z = standard_pressure(height);
  origin.vertical = std::isnan(origin.z) ? Vertical::height : Vertical::pressure;
  if (std::isnan(origin.z)) origin.z = height;
  return origin;
}

void add_level(std::string_view platform, const Readings& at, const Subset& subset,
               Collector& collector) {
  Origin origin = origin_aloft(platform, at, subset);
  const double level_flag = at[Item::pressure].flag;
  add_air(at, origin, level_flag, collector);
  const double roll_flag = at.value(Item::roll_quality) == 1 ? suspect_flag : 0;
  add_wind(at, origin, std::max(level_flag, roll_flag), collector);
  const bool is_at_the_surface = has_bit(at.value(Item::significance), 7, 1) ||
                                 has_bit(at.value(Item::extended_significance), 18, 1);
  if (!is_at_the_surface || platform != "RADIOSONDE_") return;
  origin.vertical = Vertical::surface;
  origin.z = at.value(Item::elevation);
  collector.add(origin, measured::surface_pressure, at.placed(Item::pressure, 0));
}

/// Coordinates hold until they are given again, so a level ends at the first one after a reading.
void collect_levels(std::string_view platform, const Subset& subset, Collector& collector) {
  Readings at;
  bool has_readings = false;
  bool has_level = false;
  bool is_level_used = false;
  const auto end_level = [&] {
    if (std::exchange(has_readings, false)) add_level(platform, at, subset, collector);
    at.forget(is_measured);
    is_level_used = true;
  };
  for (const Datum& datum : subset.data) {
    // A profiler's report may start with the weather at its station.
    if (is_measured(datum.item) && !has_level && platform == "PROFILER_") continue;
    if (datum.item < Item::temperature && has_readings && has_level) end_level();
    has_level = has_level || says_how_high(datum.item);
    if (says_how_high(datum.item) && std::exchange(is_level_used, false)) at.forget(says_how_high);
    has_readings = has_readings || is_measured(datum.item);
    // Several elements stand for a height, and a missing one must not hide another.
    const bool may_hide =
        datum.item == Item::height && std::isnan(datum.reading.value) && platform == "AIRCRAFT_";
    is_measured(datum.item) || may_hide ? at.set_if_first(datum) : at.set(datum);
  }
  end_level();
}

/// A point of an occultation, as the bending angles give it.
struct TangentPoint {
  double impact_parameter;
  double longitude;
  double latitude;
};

std::vector<TangentPoint> tangent_points(const Subset& subset) {
  std::vector<TangentPoint> points;
  Readings at;
  for (const Datum& datum : subset.data) {
    at.set(datum);
    const TangentPoint point{datum.reading.value, at.value(Item::longitude),
                             at.value(Item::latitude)};
    if (datum.item == Item::impact_parameter &&
        std::isfinite(point.impact_parameter + point.longitude + point.latitude))
      points.push_back(point);
  }
  std::ranges::stable_sort(points, {}, &TangentPoint::impact_parameter);
  return points;
}

/// The refractivities have no positions. Each gets that of the ray that is tangent at its height,
/// whose impact parameter is the refractive index times the radius there.
void place_on_its_ray(Origin& origin, double impact_parameter,
                      std::span<const TangentPoint> points) {
  if (points.empty() || std::isnan(impact_parameter)) return;
  auto near =
      std::ranges::lower_bound(points, impact_parameter, {}, &TangentPoint::impact_parameter);
  if (near == points.end() ||
      (near != points.begin() &&
       impact_parameter - (near - 1)->impact_parameter < near->impact_parameter - impact_parameter))
    --near;
  origin.longitude = near->longitude;
  origin.latitude = near->latitude;
}

/// Each level has a height, a refractivity, its error and a confidence, in that order.
void collect_occultation(std::string_view platform, const Subset& subset, Collector& collector) {
  const Readings whole = first_readings(subset);
  const double flags = whole.value(Item::occultation_flags);
  const double own_flag = has_bit(flags, 16, 1) || has_bit(flags, 16, 6) ? suspect_flag : 0;
  const std::vector<TangentPoint> points = tangent_points(subset);
  const std::vector<Datum>& data = subset.data;
  for (std::size_t i = 0; i + 1 < data.size(); ++i) {
    const auto ahead = [&](std::size_t steps, Item item) {
      return i + steps < data.size() && data[i + steps].item == item ? data[i + steps].reading.value
                                                                     : missing;
    };
    if (data[i].item != Item::height) continue;
    const Reading reading{ahead(1, Item::refractivity),
                          std::max(own_flag, flag_of_confidence(ahead(3, Item::confidence))),
                          ahead(2, Item::refractivity)};
    Origin origin = whole.origin(platform, subset);
    origin.vertical = Vertical::height;
    origin.z = data[i].reading.value;
    const double radius = whole.value(Item::curvature) + whole.value_or(Item::undulation, 0);
    place_on_its_ray(origin, (1 + 1e-6 * reading.value) * (radius + origin.z), points);
    collector.add(origin, measured::refractivity, reading);
  }
}

struct ReportKind {
  std::string_view platform;
  void (*collect)(std::string_view platform, const Subset&, Collector&);
};

/// Edition 3 has only a centre's own subcategories, of which ECMWF's are the usual ones.
std::string_view kind_of_sounding(const BufrMessage& message) {
  const long international = message.header("internationalDataSubCategory");
  const long own =
      message.header("bufrHeaderCentre") == 98 ? message.header("dataSubCategory") : -1;
  if (international == 7 || own == 103 || own == 230) return "DROPSONDE_";
  const bool is_a_profiler = international == 10 || international == 11 || own == 95 || own == 96 ||
                             message.has_element(11006);
  return is_a_profiler ? "PROFILER_" : "RADIOSONDE_";
}

/// By the data category of table A.
std::optional<ReportKind> kind_of(const BufrMessage& message) {
  const long category = message.header("dataCategory");
  // Some centres file their buoys with the land stations.
  if (category == 0 && !message.has_element(1005) && !message.has_element(1087))
    return ReportKind{"LAND_SFC_", collect_surface};
  if (category == 0 || category == 1) return ReportKind{"MARINE_SFC_", collect_surface};
  if (category == 2) return ReportKind{kind_of_sounding(message), collect_levels};
  if (category == 3 && message.has_element(15036)) return ReportKind{"", collect_occultation};
  if (category == 4) return ReportKind{"AIRCRAFT_", collect_levels};
  if (category == 5 && message.has_element(11002))
    return ReportKind{"SAT_", collect_satellite_wind};
  return std::nullopt;
}

std::string subject_of(long category) {
  const std::map<long, std::string> subjects{{3, "satellite soundings"},
                                             {5, "satellite data that are not winds"},
                                             {6, "radar data"},
                                             {7, "synoptic features"},
                                             {8, "chemical constituents"},
                                             {12, "satellite data of the surface"},
                                             {21, "radiances"},
                                             {31, "oceanographic data"}};
  return subjects.contains(category) ? subjects.at(category) : "other data";
}

}  // namespace

void collect_reports(const BufrMessage& message, Collector& collector) {
  const auto count = static_cast<std::size_t>(message.header("numberOfSubsets"));
  try {
    const std::optional<ReportKind> kind = kind_of(message);
    const long category = message.header("dataCategory");
    if (!kind)
      return collector.skip(
          fmt::format("reports of {} (BUFR's category {})", subject_of(category), category), count);
    std::size_t used = 0;
    message.for_each_subset([&](const Subset& subset) {
      const std::size_t before = collector.readings();
      kind->collect(kind->platform, subset, collector);
      used += collector.readings() > before ? 1U : 0U;
    });
    collector.skip("reports with none of the quantities that Volley reads",
                   count - std::min(used, count));
  } catch (const BufrMessage::UnknownDescriptor&) {
    collector.skip(fmt::format("reports from centre {} that need tables which ecCodes lacks",
                               message.header("bufrHeaderCentre")),
                   count);
  }
}

}  // namespace volley
