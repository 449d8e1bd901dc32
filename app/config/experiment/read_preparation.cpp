#include "app/config/experiment/read_preparation.hpp"

#include <sstream>

#include "core/keys/document.hpp"
#include "core/keys/quantities.hpp"
#include "core/time/calendar.hpp"
#include "core/units.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

std::optional<ValidTime> read_end_of_window(const Section& prepare, const std::string& key) {
  if (!prepare.has(key)) return std::nullopt;
  if (parse_seconds(prepare.text(key))) return ValidTime(prepare.duration(key));
  const std::optional<WrittenDate> written = parse_written_date(prepare.text(key));
  if (!written || written->is_open || !written->has_clock)
    throw prepare.mismatch(key, "a date and a time, such as 2019-05-17T12:00Z");
  return ValidTime(written->date);
}

/// The first word of each line. A heading or a remark after it does no harm.
Names stations_listed_in(const std::filesystem::path& path) {
  Names stations;
  std::istringstream lines(read_text_file(path));
  for (std::string line; std::getline(lines, line);) {
    std::string name(trim(line.substr(0, line.find('#'))));
    const bool is_quoted = name.starts_with('"');
    name = is_quoted ? name.substr(1, name.find('"', 1) - 1)
                     : name.substr(0, name.find_first_of(" \t,;"));
    if (name.starts_with('\'')) name.erase(0, 1);
    if (!name.empty() && !lower_case(name).starts_with("station")) stations.push_back(name);
  }
  return stations;
}

/// No station's name has a dot or a slash, so such a word names a file.
Names read_stations(const Section& prepare, const std::string& key) {
  if (!prepare.has(key) || prepare.is_empty_list(key)) return {};
  Names words = prepare.words(key);
  if (words.size() > 1 || words[0].find_first_of("./") == std::string::npos) return words;
  return prepare.blame(key, [&] { return stations_listed_in(prepare.files(key).at(0)); });
}

void read_layers(const Section& section, Boxes& boxes) {
  if (section.words("layer") == Names{"none"}) return;
  for (const std::string& word : section.words("layer")) {
    const Quantity given = parse_quantity(word).value_or(Quantity{0, ""});
    const std::optional<double> pascals = size_of_unit(given.unit, Measure::pressure);
    const double depth =
        given.value * pascals.value_or(size_of_unit(given.unit, Measure::length).value_or(0));
    double& layer = pascals ? boxes.pressure_layer : boxes.height_layer;
    if (!(depth >= 1e-3) || layer > 0)
      throw section.error(
          "layer",
          "expected a pressure such as 25 hPa, a length such as 250 m, one of each, or none");
    layer = depth;
  }
}

std::vector<Boxes> read_boxes(const Section& prepare, const std::string& key,
                              const UsualPeriod& usual) {
  std::vector<Boxes> rules;
  const Section by_type = prepare.section(key);
  for (const std::string& types : by_type.keys()) {
    const Section section = by_type.section(types);
    Boxes& boxes =
        rules.emplace_back(Boxes{.types = lower_case(types) == "all" ? "*" : type_name(types),
                                 .width = read_distance(section, "box", sphere_domain()),
                                 .centre = usual.centre,
                                 .windows = usual.windows});
    if (boxes.width < 1e-3 / earth_radius_km) throw section.error("box", "it must be at least 1 m");
    read_layers(section, boxes);
    section.imply("period", usual.length);
    if (!section.is("period", "none")) boxes.period = section.positive_duration("period");
    if (key == "superobservations")
      boxes.error_correlation = section.non_negative("error_correlation");
    if (boxes.error_correlation > 1)
      throw section.error("error_correlation", "it must be from 0 to 1");
  }
  return rules;
}

Keys box_keys(const std::string& what) {
  return {{"box", "",
           "The width of the boxes in which the types that fit the pattern `*`, or `all`, are " +
               what + "."},
          {"layer", "25 hPa",
           "Their depth, as a pressure, a length, one of each, or `none`. Levels of another kind "
           "each have their own boxes."},
          {"period", "",
           "Their length in time, or `none`. The default is the window or the interval of the "
           "analyses."}};
}

}  // namespace

Keys preparation_keys() {
  Keys keys{
      {"from", "", "Earlier observations are left out."},
      {"to", "", "Later observations are left out."},
      {"latitudes", "",
       "The southern and northern edges of the region whose observations are kept."},
      {"longitudes", "", "Its western and eastern edges, in degrees."},
      {"exclude_stations", "",
       "The stations to leave out: a list, or a file with one on each line."},
      {"evaluate_stations", "", "In the same way, those whose observations are only evaluated."},
      {"errors", "",
       "A table of errors by type and level, which comes before the one that `volley obs errors` "
       "prints."},
      {"own_errors", "keep",
       "`keep` the errors that come with the observations, or `replace` them by a table's."},
      {"duplicates", "keep", "`keep` or `drop` the repeats of a station's observations."}};
  std::ranges::move(under("thin.*.", box_keys("thinned")), std::back_inserter(keys));
  std::ranges::move(under("superobservations.*.", box_keys("averaged")), std::back_inserter(keys));
  keys.push_back({"superobservations.*.error_correlation", "1",
                  "The correlation between the errors of those that are averaged. With 1, the mean "
                  "is no more accurate than they are."});
  return under("observations.prepare.", keys);
}

Preparation read_preparation(const Section& prepare, const UsualPeriod& usual) {
  Preparation preparation{.from = read_end_of_window(prepare, "from"),
                          .to = read_end_of_window(prepare, "to"),
                          .area = read_area(prepare, sphere_domain()),
                          .excluded_stations = read_stations(prepare, "exclude_stations"),
                          .keeps_own_errors = prepare.index("own_errors", {"keep", "replace"}) == 0,
                          .evaluated_stations = read_stations(prepare, "evaluate_stations"),
                          .drops_duplicates = prepare.index("duplicates", {"keep", "drop"}) == 1,
                          .thinning = read_boxes(prepare, "thin", usual),
                          .averaging = read_boxes(prepare, "superobservations", usual)};
  if (preparation.from && preparation.to &&
      preparation.from->on(TimeAxis()) > preparation.to->on(TimeAxis()).value_or(Time::max()))
    throw prepare.error("to", "it is before the start of the time window");
  if (prepare.has("errors")) {
    const std::filesystem::path path = prepare.file("errors");
    preparation.errors =
        prepare.blame("errors", [&] { return ErrorTable(read_text_file(path), path.string()); });
  }
  return preparation;
}

}  // namespace volley
