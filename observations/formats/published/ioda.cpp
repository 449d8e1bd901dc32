#include "observations/formats/published/ioda_file.hpp"
#include "observations/formats/published/published_netcdf.hpp"

namespace volley {
namespace {

/// How a variable's values are placed in the vertical.
enum class Realm : std::uint8_t { air, ground, sea, sea_surface, occultation, nowhere };

struct IodaQuantity {
  const char* keys;
  Measured what;
  Realm realm;
  /// It is one of NCEP's conventional quantities, whose types DART names after their platforms.
  bool is_conventional = false;
};

constexpr std::array<IodaQuantity, 19> ioda_quantities{{
    {"airtemperature", measured::temperature, Realm::air, true},
    {"dewpointtemperature", measured::dew_point, Realm::air, true},
    {"specifichumidity", measured::specific_humidity, Realm::air, true},
    {"relativehumidity", measured::relative_humidity, Realm::air, true},
    {"windeastward eastwardwind", measured::eastward_wind, Realm::air, true},
    {"windnorthward northwardwind", measured::northward_wind, Realm::air, true},
    {"windspeed", {"WIND_SPEED", "m/s", 0, 300}, Realm::air, true},
    {"virtualtemperature", measured::virtual_temperature, Realm::air, true},
    {"stationpressure surfacepressure", measured::surface_pressure, Realm::ground, true},
    {"airtemperatureat2m", measured::temperature, Realm::ground, true},
    {"specifichumidityat2m", measured::specific_humidity, Realm::ground, true},
    {"windeastwardat10m", measured::eastward_wind, Realm::ground, true},
    {"windnorthwardat10m", measured::northward_wind, Realm::ground, true},
    {"atmosphericrefractivity refractivity", measured::refractivity, Realm::occultation},
    {"bendingangle", {"GPSRO_BENDING_ANGLE", ""}, Realm::occultation},
    {"watertemperature seawatertemperature", {"SEA_TEMPERATURE", "degC", -3, 45}, Realm::sea},
    {"salinity seawatersalinity", measured::salinity, Realm::sea},
    {"seasurfacetemperature", {"SEA_SURFACE_TEMPERATURE", "degC", -3, 45}, Realm::sea_surface},
    {"seasurfacesalinity", {"SEA_SURFACE_SALINITY", "psu", 0, 50}, Realm::sea_surface},
}};

/// "brightnessTemperature" gives "BRIGHTNESS_TEMPERATURE".
std::string capitalised(const std::string& name) {
  std::string words;
  for (std::size_t i = 0; i < name.size(); ++i) {
    if (i > 0 && name[i] >= 'A' && name[i] <= 'Z' && name[i - 1] >= 'a') words += '_';
    words += name[i] == ',' ? '_' : name[i];
  }
  return type_name(upper_case(words));
}

/// By the type of report in NCEP's PREPBUFR, which is 100 more for winds.
std::string_view platform_of_report(double report_type) {
  if (!(report_type >= 100 && report_type < 300)) return "";
  const int type = static_cast<int>(report_type) % 100;
  if (type >= 20 && type <= 22) return "RADIOSONDE_";
  if (type == 32 || type == 82) return "DROPSONDE_";
  if (type == 23 || (type >= 27 && type <= 29)) return "PROFILER_";
  if (type >= 30 && type <= 35) return type == 33 ? "ACARS_" : "AIRCRAFT_";
  if (report_type >= 240 && type <= 60) return "SAT_";
  if (type == 81 || type == 87 || type == 88 || type == 92 || type == 93 || type == 95)
    return "LAND_SFC_";
  return type == 80 || type == 94 ? "MARINE_SFC_" : "";
}

class IodaReader {
 public:
  explicit IodaReader(const NetcdfFile& file)
      : file_(file),
        origins_(file_.origins()),
        pressures_(file_.metadata(pressure_keys(), "Pa")),
        heights_(file_.metadata({"height", "altitude", "geopotentialheight"}, "m")),
        depths_(file_.metadata({"depthbelowwatersurface", "depth"}, "m")),
        elevations_(file_.metadata({"stationelevation"}, "m")),
        has_levels_(std::ranges::any_of(
            Names{"MetaData", "ObsValue"},
            [&](const auto& group) {
              return file_.find(group, concatenate(pressure_keys(), {"height", "altitude"})) !=
                     nullptr;
            })),
        has_sondes_(file.has_dimension("RadiosondeReportLevelData")) {}

  ObservationSequence read() && {
    refuse_hectopascals();
    const bool has_components = file_.find("ObsValue", {"windeastward", "eastwardwind"}) != nullptr;
    const bool has_polar_wind = has_value("winddirection") && has_value("windspeed");
    for (const auto& [key, variable] : file_.group("ObsValue")) {
      if (contains(pressure_keys(), key) || contains({"height", "stationelevation"}, key)) continue;
      const bool is_polar = has_polar_wind && (key == "winddirection" || key == "windspeed");
      if (!is_polar) read_variable(key, variable, nullptr);
      if (is_polar && key == "windspeed" && !has_components)
        read_variable(key, variable, file_.find("ObsValue", {"winddirection"}));
    }
    return std::move(collector_).finish();
  }

 private:
  using Variable = IodaFile::Variable;

  static Names pressure_keys() { return {"pressure", "airpressure"}; }
  [[nodiscard]] bool has_value(const std::string& key) const {
    return file_.group("ObsValue").contains(key);
  }

  void refuse_hectopascals() const {
    const Variable* const pressure = file_.find("MetaData", pressure_keys());
    const auto is_over = [&](double least) {
      return std::ranges::any_of(pressures_, [&](double one) { return one > least; });
    };
    if (pressure != nullptr && pressure->units().empty() && is_over(0) && !is_over(1200))
      throw bad_input("'{}' has no units, and its values could be in hPa", pressure->name);
  }

  /// The variable of the same key in the first of some groups that has one, for each of its values.
  [[nodiscard]] std::vector<double> companion(const Names& groups, const std::string& key,
                                              std::size_t count) const {
    std::vector<double> values(count, missing);
    for (const std::string& group : groups) {
      const Variable* const found = file_.find(group, {key});
      if (found == nullptr) continue;
      values = found->read();
      if (values.size() != count)
        throw bad_input("'{}' has another shape in {} than in ObsValue", printable(found->name),
                        group);
      break;
    }
    return values;
  }

  /// NCEP has one mark for a wind, one for all kinds of moisture, and one for the level.
  [[nodiscard]] std::vector<double> marks_of(const std::string& key, std::size_t count,
                                             const IodaQuantity& quantity) const {
    const Names groups{"PreQC", "QualityMarker"};
    std::vector<double> marks = companion(groups, key, count);
    if (!quantity.is_conventional || count != pressures_.size()) return marks;
    Names others = quantity.realm == Realm::air ? pressure_keys() : Names();
    if (key.find("wind") != std::string::npos)
      others = concatenate(others, {"wind", "winddirection"});
    if (key.find("humidity") != std::string::npos || key.starts_with("dew"))
      others.emplace_back("moisture");
    for (const std::string& other : others) {
      const std::vector<double> more = companion(groups, other, count);
      for (std::size_t k = 0; k < count; ++k) {
        if (!(marks[k] < 0) && (!contains(pressure_keys(), other) || pressures_[k] > 0))
          marks[k] = std::fmax(marks[k], more[k]);
      }
    }
    return marks;
  }

  [[nodiscard]] std::vector<Reading> readings(const std::string& key, const Variable& variable,
                                              const IodaQuantity& quantity) const {
    const std::vector<double> values = variable.read(quantity.what.units);
    const std::vector<double> errors = companion({"ObsError"}, key, values.size());
    const std::vector<double> marks = marks_of(key, values.size(), quantity);
    const Variable* const error = file_.find("ObsError", {key});
    const std::string units =
        error != nullptr && !error->units().empty() ? error->units() : variable.units();
    const double scale = ioda_conversion(variable.name, units, quantity.what.units).scale;
    std::vector<Reading> readings;
    for (std::size_t i = 0; i < values.size(); ++i) {
      // Only NCEP's marks have grades of good. For the rest, any mark but 0 is an objection.
      const double mark = std::isnan(marks[i]) ? 0 : std::abs(marks[i]);
      const bool is_graded = quantity.is_conventional && marks[i] >= 0;
      readings.push_back({values[i], is_graded || mark == 0 ? mark : std::max(mark, suspect_flag),
                          scale * errors[i]});
    }
    return readings;
  }

  [[nodiscard]] Origin origin_at(std::size_t k, Realm realm, std::string_view platform) const {
    Origin origin = origins_[k];
    const auto at = [&](Vertical kind, double z) {
      origin.vertical = kind;
      origin.z = z;
      return origin;
    };
    if (realm == Realm::nowhere) return origin;
    if (realm == Realm::sea_surface) return at(Vertical::surface, 0);
    if (realm == Realm::sea) return at(Vertical::height, depths_[k]);
    if (realm == Realm::occultation) return at(Vertical::height, heights_[k]);
    // Without a report's type, a sensor at most 10 m above its station is taken to be one.
    const bool is_low = std::abs(heights_[k] - elevations_[k]) <= 10.5 ||
                        (!has_levels_ && !std::isnan(elevations_[k]));
    if (realm == Realm::ground || platform.ends_with("_SFC_") || (platform.empty() && is_low))
      return at(Vertical::surface, std::isnan(elevations_[k]) ? heights_[k] : elevations_[k]);
    return std::isnan(pressures_[k]) ? at(Vertical::height, heights_[k])
                                     : at(Vertical::pressure, pressures_[k]);
  }

  /// One that Volley does not know is placed by whichever coordinate the file has.
  [[nodiscard]] IodaQuantity quantity_of(const std::string& key, bool has_channels) const {
    for (const IodaQuantity& quantity : ioda_quantities) {
      if (contains(split_words(quantity.keys), key)) return quantity;
    }
    if (has_channels || key.starts_with("brightnesstemperature")) return {"", {}, Realm::nowhere};
    if (key.starts_with("sea")) return {"", {}, Realm::sea_surface};
    if (file_.find("MetaData", {"depthbelowwatersurface", "depth"}) != nullptr)
      return {"", {}, Realm::sea};
    const Names levels = concatenate(pressure_keys(), {"height", "stationelevation"});
    return {"", {}, file_.find("MetaData", levels) != nullptr ? Realm::air : Realm::nowhere};
  }

  /// The ending of the type's name, for each place along a variable's second dimension.
  [[nodiscard]] Names endings(const Variable& variable,
                              const std::vector<NetcdfFile::Dimension>& along,
                              const IodaQuantity& quantity, bool has_channels) const {
    const std::string stem =
        quantity.what.name.empty() ? capitalised(variable.name) : std::string(quantity.what.name);
    if (!has_channels) return {stem};
    Names names;
    for (const double channel : file_.channels(along[1]))
      names.push_back(fmt::format("{}_{}", stem, channel));
    return names;
  }

  /// With a `direction`, the variable is the wind's speed.
  void read_variable(const std::string& key, const Variable& variable, const Variable* direction) {
    const std::vector<NetcdfFile::Dimension> along = variable.file->dimensions(variable.stored);
    const std::size_t count = variable.file->whole_slab(variable.stored).size();
    const bool has_channels = along.size() == 2 && contains({"Channel", "nchans"}, along[1].name);
    if (along.empty() || along[0] != file_.locations() ||
        variable.file->holds_text(variable.stored) || (!has_channels && count != along[0].size))
      return collector_.skip(
          "values of " + printable(variable.name) + ", which has a shape that is not read", count);
    const IodaQuantity quantity = quantity_of(key, has_channels);
    const Names names = endings(variable, along, quantity, has_channels);
    const std::string units = variable.units();
    const std::vector<Reading> all = readings(key, variable, quantity);
    const std::vector<double> report_types = companion(
        quantity.is_conventional && !has_channels ? Names{"ObsType"} : Names(), key, along[0].size);
    const std::vector<double> angles =
        direction != nullptr ? direction->read("degree") : std::vector<double>();
    if (direction != nullptr && angles.size() != count)
      throw bad_input("the wind's speed and direction differ in shape");
    for (std::size_t i = 0; i < all.size(); ++i) {
      const std::size_t k = i / names.size();
      const std::string_view platform =
          has_sondes_ ? "RADIOSONDE_" : platform_of_report(report_types[k]);
      Origin origin = origin_at(k, quantity.realm, platform);
      if (quantity.is_conventional && key != "virtualtemperature") origin.platform = platform;
      const Measured what{
          names[i % names.size()],
          quantity.what.name.empty() ? std::string_view(units) : quantity.what.units,
          quantity.what.lowest, quantity.what.highest};
      direction != nullptr ? collector_.add_wind(origin, {angles[i]}, all[i])
                           : collector_.add(origin, what, all[i]);
    }
  }

  IodaFile file_;
  std::vector<Origin> origins_;
  std::vector<double> pressures_;
  std::vector<double> heights_;
  std::vector<double> depths_;
  std::vector<double> elevations_;
  bool has_levels_;
  bool has_sondes_;
  Collector collector_;
};

ObservationSequence read_ioda(const NetcdfFile& file) { return IodaReader(file).read(); }

}  // namespace

ObservationFormat ioda_format() { return published_netcdf<is_ioda, read_ioda>(); }

}  // namespace volley
