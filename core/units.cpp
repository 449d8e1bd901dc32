#include "core/units.hpp"

#include <udunits2.h>

#include <array>
#include <clocale>
#include <cmath>
#include <memory>
#include <string>

#include "core/error.hpp"
#include "core/grids/geometry.hpp"

namespace volley {
namespace {

constexpr std::array base_units{"s", "m", "Pa", "m/s", "rad"};

struct Spelling {
  Measure measure;
  double size;
  std::string_view words;  ///< In lower case, between bars.
};

/// Those that UDUNITS-2 lacks or takes for something else ("mb" is a millibarn there), and the
/// commonest, which spare most runs the reading of its database.
constexpr std::array<Spelling, 18> spellings{{
    {Measure::time, 1e-9, "|ns|nanoseconds|"},
    {Measure::time, 1e-6, "|us|µs|microseconds|"},
    {Measure::time, 1e-3, "|ms|milliseconds|"},
    {Measure::time, 1, "|s|sec|secs|second|seconds|"},
    {Measure::time, 60, "|min|mins|minute|minutes|"},
    {Measure::time, 3600, "|h|hr|hrs|hour|hours|"},
    {Measure::time, 86400, "|d|day|days|"},
    {Measure::length, 0.01, "|cm|centimeters|centimetres|"},
    {Measure::length, 1, "|m|meter|meters|metre|metres|gpm|m msl|m agl|m asl|"},
    {Measure::length, 1000, "|km|kilometers|kilometres|"},
    {Measure::pressure, 1, "|pa|pascal|pascals|"},
    {Measure::pressure, 100, "|hpa|mb|mbar|mbars|millibar|millibars|hectopascal|hectopascals|"},
    {Measure::pressure, 1000, "|kpa|"},
    {Measure::pressure, 1e4, "|db|dbar|dbars|decibar|decibars|"},
    {Measure::speed, 1,
     "|m/s|m s-1|m s**-1|m s^-1|m.s-1|ms-1|ms^-1|ms**-1|m "
     "s⁻¹|ms⁻¹|mps|m/sec|meter/second|meters/second|"},
    {Measure::speed, 1852.0 / 3600, "|kt|kts|kn|knot|knots|"},
    {Measure::angle, 1, "|rad|rads|radian|radians|"},
    {Measure::angle, radians_per_degree,
     "|deg|degs|degree|degrees|decimal degrees|arc_degree|dd|°|º|"},
}};

bool is_among(std::string_view words, std::string_view unit) {
  return unit.find('|') == std::string_view::npos &&
         words.find("|" + lower_case(trim(unit)) + "|") != std::string_view::npos;
}

const Spelling* find_spelling(std::string_view unit) {
  for (const Spelling& spelling : spellings) {
    if (is_among(spelling.words, unit)) return &spelling;
  }
  return nullptr;
}

/// Such as "degrees_east", "degreesN", "° W" and "degrees longitude". UDUNITS-2 is of no use for
/// angles, since it takes any pure number for one.
std::optional<double> size_of_angle(std::string_view unit) {
  const std::string text = lower_case(trim(unit));
  for (const std::string_view way : {"", "east", "north", "west", "south", "e", "n", "w", "s",
                                     "longitude", "latitude", "lon", "lat"}) {
    if (!text.ends_with(way) || (way.empty() && trim(unit).ends_with("egreeS"))) continue;
    std::string_view stem = std::string_view(text).substr(0, text.size() - way.size());
    if (stem.ends_with('_')) stem.remove_suffix(1);
    const Spelling* const found = find_spelling(stem);
    if (found == nullptr || found->measure != Measure::angle) continue;
    return way.starts_with('w') || way.starts_with('s') ? -found->size : found->size;
  }
  return std::nullopt;
}

/// UDUNITS-2's word for a scale of temperature, or nothing.
const char* scale_named(std::string_view word) {
  if (is_among("|k|kelvin|kelvins|", word)) return "K";
  if (is_among("|c|celsius|celcius|centigrade|", word)) return "degC";
  if (is_among("|f|fahrenheit|", word)) return "degF";
  return is_among("|r|rankine|", word) ? "degR" : nullptr;
}

/// Makes one word of "degrees Kelvin", "deg-C" or "Celsius degrees". UDUNITS-2 would multiply the
/// temperature by an angle.
std::string with_degrees_joined(std::string text) {
  const std::string lower = lower_case(text);
  for (const std::string_view degree : {"degrees", "degree", "degs", "deg", "°", "º"}) {
    const std::size_t at = lower.find(degree);
    if (at == std::string::npos) continue;
    const std::size_t from =
        std::min(lower.find_first_not_of(" _-.*", at + degree.size()), lower.size());
    const std::size_t to =
        std::min(lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz", from), lower.size());
    if (const char* const scale = scale_named(lower.substr(from, to - from)))
      return text.replace(at, to - at, scale);
    if (const char* const scale = scale_named(lower.substr(0, at)))
      return text.replace(0, at + degree.size(), scale);
  }
  return text;
}

/// For its lifetime, UDUNITS-2 prints no messages of its own, and the calling thread has the plain
/// locale. UDUNITS-2 reads numbers in the locale of its caller, who may be a program that has set
/// one with a decimal comma.
class UdunitsCall {
 public:
  UdunitsCall() = default;
  UdunitsCall(const UdunitsCall&) = delete;
  UdunitsCall& operator=(const UdunitsCall&) = delete;
  ~UdunitsCall() {
    uselocale(usual_locale_);
    freelocale(plain_locale_);
    ut_set_error_message_handler(usual_handler_);
  }

 private:
  ut_error_message_handler usual_handler_ = ut_set_error_message_handler(ut_ignore);
  locale_t plain_locale_ = newlocale(LC_ALL_MASK, "C", nullptr);
  locale_t usual_locale_ = uselocale(plain_locale_);
};

std::unique_ptr<ut_unit, void (*)(ut_unit*)> parse_unit(std::string_view unit) {
  static const std::unique_ptr<ut_system, void (*)(ut_system*)> system(ut_read_xml(nullptr),
                                                                       ut_free_system);
  if (!system)
    throw run_failed(
        "UDUNITS-2 cannot read its database; name its udunits2.xml in UDUNITS2_XML_PATH");
  std::string text = with_degrees_joined(std::string(trim(unit)));
  if (const Spelling* known = find_spelling(text))
    text = fmt::format("{} {}", known->size, base_units[static_cast<std::size_t>(known->measure)]);
  else if (const std::optional<double> angle = size_of_angle(text))
    text = fmt::format("{} rad", *angle);
  if (is_among("|c|oc|celsius|celcius|centigrade|", text)) text = "degC";
  constexpr std::size_t longest = 64;
  return {text.empty() || text.size() > longest ? nullptr
                                                : ut_parse(system.get(), text.c_str(), UT_UTF8),
          ut_free};
}

}  // namespace

std::optional<Conversion> conversion(std::string_view from, std::string_view to) {
  const UdunitsCall call;
  const std::array units{parse_unit(from), parse_unit(to)};
  if (!units[0] || !units[1]) return std::nullopt;
  const std::unique_ptr<cv_converter, void (*)(cv_converter*)> converter(
      ut_get_converter(units[0].get(), units[1].get()), cv_free);
  if (!converter) return std::nullopt;
  const double offset = cv_convert_double(converter.get(), 0);
  const double scale = cv_convert_double(converter.get(), 1) - offset;
  // It would also convert a reciprocal or a logarithm.
  const double bend = cv_convert_double(converter.get(), 2) - offset - 2 * scale;
  return std::isnormal(scale) && std::abs(bend) < 1e-9 * scale
             ? std::optional<Conversion>({scale, offset})
             : std::nullopt;
}

UnitFactors bandwidth_units() {
  return {{"B/s", 1},        {"kB/s", 1e3},       {"MB/s", 1e6},
          {"GB/s", 1e9},     {"kb/s", 1e3 / 8},   {"Mb/s", 1e6 / 8},
          {"Gb/s", 1e9 / 8}, {"Mbit/s", 1e6 / 8}, {"Gbit/s", 1e9 / 8}};
}

int months_in(std::string_view unit) {
  if (is_among("|month|months|mon|", unit)) return 1;
  return is_among("|year|years|yr|yrs|", unit) ? 12 : 0;
}

std::optional<double> size_of_unit(std::string_view unit, Measure measure) {
  if (measure == Measure::angle) return size_of_angle(unit);
  if (const Spelling* known = find_spelling(unit))
    return known->measure == measure ? std::optional(known->size) : std::nullopt;
  const std::string text = lower_case(trim(unit));
  const bool is_of_the_calendar = text.find("month") != std::string::npos ||
                                  text.find("year") != std::string::npos ||
                                  text.find("yr") != std::string::npos;
  if (is_among("||1|level|levels|layer|", text) || (measure == Measure::time && is_of_the_calendar))
    return std::nullopt;
  const std::optional<Conversion> found =
      conversion(unit, base_units[static_cast<std::size_t>(measure)]);
  return found && found->offset == 0 ? std::optional(found->scale) : std::nullopt;
}

bool need_converting(std::string_view from, std::string_view to) {
  if (from == to || from.empty() || to.empty()) return false;
  const std::optional<Conversion> found = conversion(from, to);
  return found && (std::abs(found->scale - 1) > 1e-9 || std::abs(found->offset) > 1e-9);
}

bool are_one_unit(std::string_view a, std::string_view b) {
  return a == b || (!need_converting(a, b) && (conversion(a, b) || lower_case(a) == lower_case(b)));
}

bool differ_in_size(std::string_view a, std::string_view b) {
  if (a == b || a.empty() || b.empty()) return false;
  const std::optional<Conversion> found = conversion(a, b);
  return found && std::abs(found->scale - 1) > 1e-9;
}

}  // namespace volley
