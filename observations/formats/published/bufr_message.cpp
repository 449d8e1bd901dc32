#include "observations/formats/published/bufr_message.hpp"

#include "core/error.hpp"

#ifdef VOLLEY_HAS_ECCODES
#include <eccodes.h>

#include <unordered_map>
#endif

namespace volley {

double flag_of_confidence(double percent) {
  return percent >= 0 && percent <= 100 ? std::ceil((100 - percent) / 10) : 0;
}

#ifdef VOLLEY_HAS_ECCODES

namespace {

const std::unordered_map<std::string_view, Item>& items_by_key() {
  static const std::unordered_map<std::string_view, Item> items{
      {"year", Item::year},
      {"month", Item::month},
      {"day", Item::day},
      {"hour", Item::hour},
      {"minute", Item::minute},
      {"second", Item::second},
      {"secondsWithinAMinuteMicrosecond", Item::second},
      {"timePeriod", Item::time_period},
      {"latitude", Item::latitude},
      {"longitude", Item::longitude},
      {"latitudeDisplacement", Item::latitude_displacement},
      {"longitudeDisplacement", Item::longitude_displacement},
      {"verticalSoundingSignificance", Item::significance},
      {"extendedVerticalSoundingSignificance", Item::extended_significance},
      {"pressure", Item::pressure},
      {"height", Item::height},
      {"flightLevel", Item::height},
      {"indicatedAircraftAltitude", Item::height},
      {"geopotentialHeight", Item::height},
      {"nonCoordinateGeopotentialHeight", Item::height},
      {"heightAboveStation", Item::height_above_station},
      {"u", Item::eastward_wind},
      {"v", Item::northward_wind},
      {"geopotential", Item::geopotential},
      {"nonCoordinateGeopotential", Item::geopotential},
      {"airTemperature", Item::temperature},
      {"airTemperatureAt2M", Item::temperature},
      {"dewpointTemperature", Item::dew_point},
      {"dewpointTemperatureAt2M", Item::dew_point},
      {"relativeHumidity", Item::relative_humidity},
      {"specificHumidity", Item::specific_humidity},
      {"mixingRatio", Item::mixing_ratio},
      {"windDirection", Item::wind_direction},
      {"windDirectionAt10M", Item::wind_direction},
      {"windSpeed", Item::wind_speed},
      {"windSpeedAt10M", Item::wind_speed},
      {"nonCoordinatePressure", Item::station_pressure},
      {"pressureReducedToMeanSeaLevel", Item::sea_level_pressure},
      {"altimeterSettingQnh", Item::altimeter_setting},
      {"atmosphericRefractivity", Item::refractivity},
      {"heightOfStation", Item::elevation},
      {"heightOfStationGroundAboveMeanSeaLevel", Item::elevation},
      {"heightOfSensorAboveLocalGroundOrDeckOfMarinePlatform", Item::sensor_height},
      {"percentConfidence", Item::confidence},
      {"aircraftRollAngleQuality", Item::roll_quality},
      {"radioOccultationDataQualityFlags", Item::occultation_flags},
      {"impactParameter", Item::impact_parameter},
      {"earthLocalRadiusOfCurvature", Item::curvature},
      {"geoidUndulation", Item::undulation}};
  return items;
}

/// The keys that can name a station. The WMO's number has two parts and WIGOS's identifier four.
/// The first name that a report has whole is taken.
constexpr std::array<std::string_view, 18> station_keys{
    "blockNumber",
    "stationNumber",
    "wigosIdentifierSeries",
    "wigosIssuerOfIdentifier",
    "wigosIssueNumber",
    "wigosLocalIdentifierCharacter",
    "shipOrMobileLandStationIdentifier",
    "marineObservingPlatformIdentifier",
    "buoyOrPlatformIdentifier",
    "stationaryBuoyPlatformIdentifierEGCManBuoys",
    "aircraftRegistrationNumberOrOtherIdentification",
    "aircraftTailNumber",
    "aircraftFlightNumber",
    "icaoLocationIndicator",
    "shortStationName",
    "nationalStationNumber",
    "stationOrSiteName",
    "satelliteIdentifier"};
using StationParts = std::array<Names, station_keys.size()>;  ///< Each by subset, or empty.

std::string station_from(const StationParts& all, std::size_t subset) {
  Names parts;
  for (const Names& part : all) parts.push_back(part.empty() ? "" : part[subset]);
  const auto has = [](const std::string& part) { return !part.empty(); };
  if (has(parts[0]) && has(parts[1]) && parts[0] + parts[1] != "00")
    return fmt::format("{:0>2}{:0>3}", parts[0], parts[1]);
  if (std::all_of(&parts[2], &parts[6], has)) return join(Names(&parts[2], &parts[6]), "-");
  const auto other = std::find_if(parts.begin() + 6, parts.end(), has);
  return other == parts.end() ? "" : *other;
}

/// By code table 0 31 021, which says what the field that goes with an element means.
double flag_of_associated_field(double significance, double field) {
  if (significance == 7) return flag_of_confidence(field);
  if (significance == 1 || significance == 8) return field == 1 ? suspect_flag : 0;
  if (significance == 2) return field == 3 ? bad_flag : 2 * field;
  if (significance == 5) return field == 2 ? suspect_flag : field == 3 ? bad_flag : 0;
  if (significance == 6) return field == 3 ? suspect_flag : field == 4 ? bad_flag : 0;
  return 0;
}

}  // namespace

/// ecCodes would print its complaints, and abort at some. It has one such setting for the process.
class QuietEccodes {
 public:
  QuietEccodes() {
    codes_set_codes_assertion_failed_proc([](const char* cause) {
      throw bad_input("ecCodes cannot decode it: {}", printable(cause));
    });
    codes_context_set_logging_proc(codes_context_get_default(),
                                   [](const codes_context*, int, const char*) {});
  }
  QuietEccodes(const QuietEccodes&) = delete;
  QuietEccodes& operator=(const QuietEccodes&) = delete;
  ~QuietEccodes() {
    codes_set_codes_assertion_failed_proc(nullptr);
    codes_context_set_logging_proc(codes_context_get_default(), nullptr);
  }
};

class BufrMessage::Handle {
 public:
  explicit Handle(std::string_view bytes)
      : codes_(codes_handle_new_from_message(nullptr, bytes.data(), bytes.size()),
               codes_handle_delete) {
    if (!codes_ || header("numberOfSubsets") < 0) throw bad_input("its sections are damaged");
    // The WMO's tables only grow, so the latest that ecCodes has serves for most of a later one.
    const long latest = header("masterTablesVersionNumberLatest");
    if (latest > 0 && header("masterTablesVersionNumber") > latest) {
      codes_.reset(codes_handle_new_from_message_copy(nullptr, bytes.data(), bytes.size()));
      check(codes_set_long(codes_.get(), "masterTablesVersionNumber", latest));
    }
  }

  [[nodiscard]] long header(const char* key) const {
    long value = 0;
    return codes_get_long(codes_.get(), key, &value) == CODES_SUCCESS ? value : -1;
  }

  [[nodiscard]] std::vector<long> descriptors() const {
    std::size_t size = 0;
    if (codes_get_size(codes_.get(), "expandedDescriptors", &size) != CODES_SUCCESS)
      throw UnknownDescriptor();
    std::vector<long> all(size);
    check(codes_get_long_array(codes_.get(), "expandedDescriptors", all.data(), &size));
    return all;
  }

  /// A compressed message has each key once, with a value for each subset or one for all. Another
  /// has its subsets one after another.
  void for_each_subset(const std::function<void(const Subset&)>& use) {
    const auto count = static_cast<std::size_t>(header("numberOfSubsets"));
    if (count == 0) return;
    // A flat list of keys is quicker to make than a tree, but lacks the marks that bitmaps give.
    const auto is_of_a_bitmap = [](long code) { return code >= 222000 && code < 238000; };
    const long layout = std::ranges::any_of(descriptors(), is_of_a_bitmap) ? 1 : 2;
    check(codes_set_long(codes_.get(), "skipExtraKeyAttributes", 1));
    check(codes_set_long(codes_.get(), "unpack", layout));
    width_ = header("compressedData") == 1 ? count : 1;
    const std::unique_ptr<codes_bufr_keys_iterator, int (*)(codes_bufr_keys_iterator*)> keys(
        // The quicker iterator does not say where a subset starts.
        width_ == count ? codes_bufr_data_section_keys_iterator_new(codes_.get())
                        : codes_bufr_keys_iterator_new(codes_.get(), 0),
        codes_bufr_keys_iterator_delete);
    while (codes_bufr_keys_iterator_next(keys.get()) != 0) {
      const std::string_view key = codes_bufr_keys_iterator_get_name(keys.get());
      // ecCodes gives no name and no bits to an element that it lacks, and misreads all after it.
      if (key.empty() || key.ends_with('#')) throw UnknownDescriptor();
      if (key == "subsetNumber") hand_over(use);
      if (key.starts_with('#')) read(key);
    }
    hand_over(use);
  }

 private:
  static void check(int status) {
    if (status == CODES_MISSING_BUFR_ENTRY || status == CODES_HASH_ARRAY_NO_MATCH)
      throw UnknownDescriptor();
    if (status != CODES_SUCCESS)
      throw bad_input("ecCodes cannot decode it: {}", codes_get_error_message(status));
  }

  /// A single value stands for all. A decimal scale leaves a trace of round-off, which is taken
  /// off.
  void read_numbers(const char* key, std::span<double> values) const {
    std::size_t size = values.size();
    check(codes_get_double_array(codes_.get(), key, values.data(), &size));
    for (double& value : values.first(size))
      value = value == CODES_MISSING_DOUBLE ? missing : std::nearbyint(value * 1e8) / 1e8;
    if (size < values.size()) std::ranges::fill(values, double{values[0]});
  }

  [[nodiscard]] std::vector<double> numbers(const char* key) const {
    std::vector<double> values(width_);
    read_numbers(key, values);
    return values;
  }

  /// `key` is like "#2#windSpeed", and `name` is its end.
  void read_element(Item item, const char* key, const char* name) {
    items_.push_back(item);
    values_.resize(items_.size() * width_);
    flags_.resize(values_.size());
    if (width_ > 1) return read_numbers(key, std::span(values_).last(width_));
    auto known = occurrences_.find(std::string_view(name));
    if (known == occurrences_.end()) {
      std::size_t count = 0;
      check(codes_get_size(codes_.get(), name, &count));
      known = occurrences_.emplace(name, std::vector<double>(count)).first;
      read_numbers(name, known->second);
    }
    const std::size_t place = std::strtoul(key + 1, nullptr, 10) - 1;
    if (place >= known->second.size()) throw bad_input("its descriptors are damaged");
    values_.back() = known->second[place];
  }

  [[nodiscard]] Names texts(const char* key) const {
    int type = 0;
    check(codes_get_native_type(codes_.get(), key, &type));
    Names found;
    if (type != CODES_TYPE_STRING) {
      for (const double number : numbers(key))
        found.push_back(std::isnan(number) ? "" : fmt::format("{:.0f}", number));
      return found;
    }
    std::vector<char*> strings(width_);
    std::size_t size = width_;
    check(codes_get_string_array(codes_.get(), key, strings.data(), &size));
    for (char* const text : std::span(strings).first(size)) {
      const std::unique_ptr<char, void (*)(void*)> owned(text, std::free);
      std::string plain(text == nullptr ? "" : text);
      std::erase_if(plain, [](unsigned char c) { return c < ' ' || c > '~'; });
      found.emplace_back(trim(plain));
    }
    found.resize(width_, found.empty() ? "" : std::string(found[0]));
    return found;
  }

  /// A key is like "#2#windSpeed", and those of its marks follow it, as "#2#windSpeed->..." does.
  void read(std::string_view key) {
    const std::string_view name = key.substr(key.find('#', 1) + 1);
    if (const std::size_t arrow = name.find("->"); arrow != std::string_view::npos)
      return read_mark(key, name.substr(arrow + 2));
    const auto item = items_by_key().find(name);
    takes_marks_ = item != items_by_key().end() && item->second >= Item::latitude;
    if (item != items_by_key().end()) return read_element(item->second, key.data(), name.data());
    const auto part =
        static_cast<std::size_t>(std::ranges::find(station_keys, name) - station_keys.begin());
    if (part < station_keys.size() && names_[part].empty())
      names_[part] = texts(std::string(key).c_str());
  }

  void read_mark(std::string_view whole, std::string_view mark) {
    const bool is_associated = mark == "associatedField";
    if (!takes_marks_ ||
        (!is_associated && mark != "percentConfidence" && mark != "qualityInformation"))
      return;
    const std::string key(whole);
    const std::vector<double> marks = numbers(key.c_str());
    const std::vector<double> meanings =
        is_associated ? numbers((key + "->associatedFieldSignificance").c_str()) : marks;
    const std::span<double> flags = std::span(flags_).last(width_);
    for (std::size_t s = 0; s < width_; ++s) {
      const double plain = marks[s] >= 1 ? suspect_flag : 0;
      flags[s] = std::fmax(flags[s], is_associated ? flag_of_associated_field(meanings[s], marks[s])
                                     : mark == "percentConfidence" ? flag_of_confidence(marks[s])
                                                                   : plain);
    }
  }

  void hand_over(const std::function<void(const Subset&)>& use) {
    Subset subset;
    for (std::size_t s = 0; s < width_ && !items_.empty(); ++s) {
      const auto has_changed = [&](const Names& part) {
        return !part.empty() && (s == 0 || part[s] != part[s - 1]);
      };
      if (std::ranges::any_of(names_, has_changed)) subset.station = station_from(names_, s);
      subset.data.clear();
      for (std::size_t i = 0; i < items_.size(); ++i)
        subset.data.push_back({items_[i], {values_[i * width_ + s], flags_[i * width_ + s]}});
      use(subset);
    }
    items_.clear();
    values_.clear();
    flags_.clear();
    names_ = {};
    takes_marks_ = false;
  }

  QuietEccodes quiet_;
  std::unique_ptr<codes_handle, int (*)(codes_handle*)> codes_;
  std::size_t width_ = 1;  ///< How many subsets are read together.
  std::vector<Item> items_;
  std::vector<double> values_;  ///< By item, and then by subset.
  std::vector<double> flags_;
  /// Without compression, all the values of each name, since one call fetches them.
  std::map<std::string, std::vector<double>, std::less<>> occurrences_;
  StationParts names_;
  bool takes_marks_ = false;  ///< The last key was that of the last element.
};

#else

class BufrMessage::Handle {
 public:
  explicit Handle(std::string_view /*bytes*/) {
    throw bad_input(
        "this Volley was built without ecCodes, which reads BUFR; install libeccodes-dev, or "
        "conda-forge's eccodes, and build it again");
  }
  static long header(const char* /*key*/) { return -1; }
  static std::vector<long> descriptors() { return {}; }
  static void for_each_subset(const std::function<void(const Subset&)>& /*use*/) {}
};

#endif

BufrMessage::BufrMessage(std::string_view bytes) : handle_(std::make_unique<Handle>(bytes)) {}
BufrMessage::~BufrMessage() = default;

long BufrMessage::header(const char* key) const { return handle_->header(key); }

bool BufrMessage::has_element(long descriptor) const {
  return std::ranges::count(handle_->descriptors(), descriptor) > 0;
}

void BufrMessage::for_each_subset(const std::function<void(const Subset&)>& use) const {
  handle_->for_each_subset(use);
}

}  // namespace volley
