#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>
#include <sstream>

#include "core/error.hpp"
#include "core/time/calendar.hpp"
#include "core/units.hpp"
#include "io/netcdf/netcdf_file.hpp"
#include "io/text_file.hpp"
#include "observations/formats/observation_files.hpp"
#include "observations/formats/stretches.hpp"

namespace volley {
namespace {

/// The variables of a file along one of `parts` equal stretches of its observations.
class Columns {
 public:
  Columns(const NetcdfFile& file, std::size_t parts, std::size_t part) : file_(file) {
    const std::vector<NetcdfFile::Dimension> along = file.dimensions("error_variance");
    if (along.size() != 1) throw bad_input("'error_variance' must have one dimension");
    along_ = along[0];
    if (static_cast<double>(along_.size) > 1000 * static_cast<double>(file_size(file.path())))
      throw bad_input("it claims {} observations, which the file cannot hold", along_.size);
    stretch_ = share(along_.size, parts, part);
  }

  [[nodiscard]] std::size_t total() const { return along_.size; }
  [[nodiscard]] Range stretch() const { return stretch_; }

  [[nodiscard]] std::vector<double> operator()(const std::string& name,
                                               std::optional<double> otherwise = {}) const {
    if (!file_.has_variable(name) && otherwise) {
      std::vector all_alike(stretch_.size(), *otherwise);
      return all_alike;
    }
    if (!file_.has_variable(name) || file_.dimensions(name) != std::vector{along_})
      throw bad_input("it needs a variable '{}' along '{}'", name, along_.name);
    return read(name, stretch_);
  }

  [[nodiscard]] std::vector<double> read(const std::string& name, Range range) const {
    std::vector<double> values(range.size());
    file_.read(name, {{range.begin}, {range.size()}}, values);
    std::replace(values.begin(), values.end(), dart_missing, missing);
    return values;
  }

  [[nodiscard]] std::string units_of(const std::string& name) const {
    return file_.has_variable(name) ? file_.text_attributes(name)["units"] : "";
  }

  /// The size of the variable's unit, or `usual` if it gives none. Throws if it is not understood.
  [[nodiscard]] double unit_size(const std::string& name, Measure measure, const char* kind,
                                 double usual) const {
    const std::string units = units_of(name);
    if (units.empty()) return usual;
    // With several kinds of height, it may name a unit for each, as in "Pa or m".
    for (std::size_t at = 0, end = 0; end != std::string::npos; at = end + 4) {
      end = units.find(" or ", at);
      if (const std::optional<double> size = size_of_unit(units.substr(at, end - at), measure))
        return *size;
    }
    throw bad_input("'{}' is in {}, which is not understood as a unit of {}", name, excerpt(units),
                    kind);
  }

 private:
  const NetcdfFile& file_;
  NetcdfFile::Dimension along_;
  Range stretch_;
};

/// In Pa or m. The unit is asked for only where it is needed, since model levels have none.
void convert_heights(const Columns& column, std::span<Location> locations) {
  const auto convert = [&](Vertical kind, const std::function<double()>& unit) {
    if (std::ranges::find(locations, kind, &Location::vertical) == locations.end()) return;
    const double size = unit();
    for (Location& where : locations) {
      if (where.vertical == kind) where.z *= size;
    }
  };
  convert(Vertical::pressure,
          [&] { return column.unit_size("vertical", Measure::pressure, "pressure", 1); });
  convert(Vertical::height,
          [&] { return column.unit_size("vertical", Measure::length, "height", 1); });
  convert(Vertical::surface,
          [&] { return size_of_unit(column.units_of("vertical"), Measure::length).value_or(1); });
  for (Location& where : locations) {
    if (std::isnan(where.z) && !has_a_level(where.vertical)) where.z = dart_missing;
  }
}

Domain domain_in(const NetcdfFile& file) {
  if (file.has_variable(ring_domain().axes()[0].name)) return ring_domain();
  if (file.has_variable("latitude") || !file.has_variable("x") || !file.has_variable("y"))
    return sphere_domain();
  const std::string units = file.text_attributes("x")["units"];
  if (units != file.text_attributes("y")["units"]) throw bad_input("x and y must have one unit");
  return plane_domain({DomainAxis::closed, DomainAxis::closed}, units);
}

std::vector<Location> read_locations(const Columns& column, const Domain& domain,
                                     bool has_vertical) {
  std::vector<Location> locations(column.stretch().size());
  for (const DomainAxis& axis : domain.axes()) {
    const double unit =
        axis.is_angle ? column.unit_size(axis.name, Measure::angle, "angle", axis.unit()) : 1;
    for (std::size_t k = 0; const double x : column(axis.name))
      locations[k++].*axis.coordinate = x * unit;
  }
  if (!domain.has_vertical) return locations;
  const std::vector<double> z = column("vertical", 0);
  const std::vector<double> codes =
      column("vertical_kind", has_vertical ? std::nullopt : std::optional(-2.0));
  for (std::size_t k = 0; k < locations.size(); ++k) {
    const auto* kind = std::ranges::find_if(
        vertical_kinds, [&](Vertical one) { return static_cast<double>(one) == codes[k]; });
    if (kind == vertical_kinds.end())
      throw bad_input("{} is not one of DART's vertical kinds", codes[k]);
    locations[k] = {locations[k].x, locations[k].y, z[k], *kind};
  }
  convert_heights(column, locations);
  return locations;
}

/// Each line of the attribute starts with its observation's number, from 0, and a colon.
void read_own_lines(const std::string& attribute, const Columns& column,
                    ObservationSequence& sequence) {
  std::istringstream lines(attribute);
  for (std::string line; std::getline(lines, line);) {
    const auto k =
        static_cast<std::size_t>(parse_integer(line.substr(0, line.find(':'))).value_or(-1));
    if (k >= column.total()) throw bad_input("the attribute type_lines is damaged");
    if (!column.stretch().contains(k)) continue;
    sequence.details.resize(sequence.observations.size());
    std::string& own = sequence.details[k - column.stretch().begin].own_lines;
    own += (own.empty() ? "" : "\n") + line.substr(line.find(':') + 1);
  }
}

/// In a run's own file, `qc` is its verdict, and `input_flag` the flag that came in.
std::string flag_variable(const NetcdfFile& file) {
  if (file.has_variable("input_flag")) return "input_flag";
  for (const char* name :
       {"qc", "QC", "qc_flag", "data_qc", "quality_flag", "quality_control", "flag"}) {
    if (file.has_variable(name) && !file.holds_text(name) &&
        file.dimensions(name) == file.dimensions("error_variance"))
      return name;
  }
  return "input_flag";
}

/// The codes are DART's, and a file that gives them other meanings would be misread.
void check_vertical_codes(const NetcdfFile& file) {
  if (!file.has_variable("vertical_kind")) return;
  std::istringstream names(lower_case(file.text_attributes("vertical_kind")["flag_meanings"]));
  for (const double code : file.numbers("vertical_kind", "flag_values")) {
    std::string name;
    names >> name;
    for (const Vertical kind : vertical_kinds) {
      const std::string own = lower_case(vertical_name(kind));
      if (!(own == name || own.starts_with(name + "_")) || static_cast<double>(kind) == code)
        continue;
      throw bad_input("'vertical_kind' gives {} the code {}, but it must have DART's, {}",
                      excerpt(name), code, static_cast<int>(kind));
    }
  }
}

/// What is in the file and would matter, but is not read.
void warn_of_unread(const NetcdfFile& file, ObservationSequence& sequence) {
  const auto warn = [&](const std::string& cause) {
    sequence.warnings.push_back(file.path().string() + ": " + cause);
  };
  if (!sequence.has_values)
    warn(
        "there is no variable 'value', so it is a network, whose values a run draws from the "
        "truth");
  if (file.has_groups()) warn("its groups are not read");
  if (file.has_variable("vertical")) return;
  const Names heights{"level", "pressure", "air_pressure", "plev", "height",
                      "depth", "altitude", "elevation",    "z"};
  for (const std::string& name : file.variables()) {
    Attributes attributes = file.text_attributes(name);
    if (!contains(heights, lower_case(name)) && attributes["axis"] != "Z" &&
        !attributes.contains("positive") &&
        (name == "value" || name == "truth" || !contains(heights, attributes["standard_name"])))
      continue;
    warn(fmt::format("'{}' is not read; heights go in 'vertical' and 'vertical_kind'", name));
  }
}

std::vector<Time> read_times(const NetcdfFile& file, const Columns& column,
                             ObservationSequence& sequence) {
  Attributes attributes = file.text_attributes("time");
  TimeAxis axis(attributes["units"], attributes["calendar"]);
  if (!axis.caveat().empty())
    sequence.warnings.push_back(file.path().string() + ": " + axis.caveat());
  if (attributes["standard_name"] == "forecast_reference_time")
    throw bad_input("'time' is the start of a forecast, not the time of the observations");
  const std::vector<double> values = column("time");
  if (column.total() > 0) {
    const double first = column.stretch().contains(0) ? values[0] : column.read("time", {0, 1})[0];
    if (!std::isnan(first)) axis.anchor(first);
  }
  std::vector<Time> times;
  for (const double value : values) {
    if (std::isnan(value)) throw bad_input("record {} has no time", times.size() + 1);
    times.push_back(axis.count_on(value));
  }
  if (axis.has_model_calendar()) sequence.axis = axis;
  return times;
}

/// The unit of the values, if all the types have the same one.
Attributes common_unit(const ObservationSequence& sequence) {
  const auto& units = sequence.value_units;
  if (units.empty() || units.size() < sequence.type_names.size()) return {};
  const std::string& first = units.begin()->second;
  const bool is_common =
      std::ranges::all_of(units, [&](const auto& one) { return one.second == first; });
  return is_common && !first.empty() ? Attributes{{"units", first}} : Attributes();
}

ObservationSequence read_sequence(const NetcdfFile& file, const Columns& column) {
  if (file.has_variable("type") && file.holds_text("type"))
    throw bad_input("'type' must be integers, named by its flag_values and flag_meanings");
  check_vertical_codes(file);
  ObservationSequence sequence;
  sequence.domain = domain_in(file);
  sequence.has_values = file.has_variable("value");
  const std::vector<Location> locations =
      read_locations(column, sequence.domain, file.has_variable("vertical"));
  const std::vector<double> types = column("type");
  const std::array values{column("value", missing), column("error_variance"),
                          column("truth", missing), column(flag_variable(file), 0)};
  if (!file.has_variable("time")) throw bad_input("it needs a variable 'time'");
  const std::vector<Time> times = read_times(file, column, sequence);
  std::map<double, std::int64_t> type_of;
  std::istringstream names(file.text_attributes("type")["flag_meanings"]);
  for (const double number : file.numbers("type", "flag_values")) {
    if (std::string name; names >> name) type_of[number] = sequence.number_of_type(name);
  }
  for (std::size_t k = 0; k < locations.size(); ++k) {
    const double type = types[k];
    if (std::isnan(type) || (!type_of.contains(type) && !(type <= -1 && type > -0x1p31)))
      throw bad_input("type {} is not among the flag_values and flag_meanings of 'type'", type);
    sequence.add({locations[k], times[k], values[0][k], values[1][k], values[2][k], values[3][k],
                  type_of.contains(type) ? type_of[type] : static_cast<std::int64_t>(type)});
  }
  read_own_lines(file.text_attributes("")["type_lines"], column, sequence);
  for (const auto& type : type_of) sequence.value_units[type.second] = column.units_of("value");
  warn_of_unread(file, sequence);
  return sequence;
}

/// A unit is checked by the ranks that have a use for it, and one that objects stops them all.
std::optional<ObservationSequence> read_netcdf_stretch(const std::filesystem::path& path,
                                                       DateOrder /*order*/, Communicator& comm) {
  std::optional<ObservationSequence> sequence;
  const auto read = [&] {
    const NetcdfFile file = NetcdfFile::open(path);
    const Columns column(file, comm.size(), comm.rank());
    sequence = read_sequence(file, column);
    return Findings{column.stretch().size(),
                    fmt::format("{} {}", column.total(), join(sequence->type_names))};
  };
  if (!agree_on_stretches(comm, read)) return std::nullopt;
  return sequence;
}

/// Nothing unless it has one for each observation.
Names stations_in(const NetcdfFile& file) {
  if (!file.has_variable("station") || file.dimensions("station").empty() ||
      file.dimensions("station")[0] != file.dimensions("error_variance")[0])
    return {};
  const bool is_text = file.holds_text("station");
  Names names = is_text ? file.read_text("station") : Names();
  for (std::string& name : names) name = as_utf8(std::move(name));
  for (const double number : is_text ? std::vector<double>() : file.read("station"))
    names.push_back(std::isnan(number) ? "" : fmt::format("{}", number));
  return names.size() == file.dimensions("station")[0].size ? names : Names();
}

ObservationSequence read_observation_netcdf(const std::filesystem::path& path, Detail detail,
                                            DateOrder /*order*/) {
  const NetcdfFile file = NetcdfFile::open(path);
  if (!file.has_variable("error_variance"))
    throw bad_input("{}: it needs a variable 'error_variance'", path.string());
  try {
    ObservationSequence sequence = read_sequence(file, Columns(file, 1, 0));
    if (detail == Detail::all) sequence.stations = stations_in(file);
    return sequence;
  } catch (const Error& cause) {
    throw bad_input("{}: {}", path.string(), cause.what());
  }
}

void write_observation_netcdf(const std::filesystem::path& path, ObservationSequence&& sequence) {
  const std::vector<Observation>& all = sequence.observations;
  NetcdfFile file = NetcdfFile::create(path, "Observations");
  file.define_dimension("observation", all.size());
  const auto put = [&](const std::string& name, const Attributes& attributes,
                       const std::function<double(const Observation&)>& value,
                       NetcdfFile::Type type = NetcdfFile::Type::real) {
    std::vector<double> values(all.size());
    std::transform(all.begin(), all.end(), values.begin(), value);
    file.define(name, type, {"observation"}, attributes);
    if (!all.empty()) file.write(name, {{0}, {all.size()}}, values);
  };
  const bool has_dates =
      sequence.axis.has_model_calendar() || (!all.empty() && looks_like_a_date(all.front().time));
  const TimeAxis axis = sequence.axis.has_model_calendar()
                            ? sequence.axis
                            : TimeAxis(has_dates ? "seconds since 1970-01-01" : "second",
                                       has_dates ? "proleptic_gregorian" : "");
  put("time",
      has_dates ? Attributes{{"units", axis.units()}, {"calendar", axis.calendar()}}
                : Attributes{{"units", axis.units()}},
      [&](const Observation& one) { return axis.encode(one.time); });
  put(
      "type", {{"flag_meanings", join(sequence.type_names, " ")}},
      [](const Observation& one) { return static_cast<double>(one.type); },
      NetcdfFile::Type::integer);
  std::vector<int> numbers(sequence.type_names.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  if (!numbers.empty()) file.set_attribute("type", "flag_values", numbers);
  for (const DomainAxis& along : sequence.domain.axes())
    put(along.name, {{"units", along.units}},
        [&](const Observation& one) { return along.of(one.location); });
  if (sequence.domain.has_vertical) {
    put("vertical", {}, [](const Observation& one) {
      return one.location.z == dart_missing ? missing : one.location.z;
    });
    put(
        "vertical_kind",
        {{"flag_meanings", join({vertical_names.begin(), vertical_names.end()}, " ")}},
        [](const Observation& one) { return static_cast<double>(one.location.vertical); },
        NetcdfFile::Type::integer);
    file.set_attribute("vertical_kind", "flag_values", std::array{-2, -1, 1, 2, 3, 4});
  }
  put("error_variance", {}, &Observation::error_variance);
  if (sequence.has_values) {
    put("value", common_unit(sequence), &Observation::value);
    put("truth", {}, &Observation::truth);
    put("input_flag", {}, &Observation::input_flag);
  }
  if (!sequence.stations.empty()) file.write_text("station", "observation", sequence.stations);
  std::string own;
  for (std::size_t k = 0; k < sequence.details.size(); ++k) {
    std::istringstream lines(sequence.details[k].own_lines);
    for (std::string line; std::getline(lines, line);) own += fmt::format("{}:{}\n", k, line);
  }
  if (!own.empty()) file.set_attributes("", {{"type_lines", own}});
  describe_as_points(file);
  file.close();
}

}  // namespace

void describe_as_points(NetcdfFile& file) {
  Names coordinates = concatenate({"time"}, position_names(domain_in(file)));
  std::erase(coordinates, "vertical_kind");
  if (contains(coordinates, "latitude"))
    file.set_attributes("", {{"featureType", "point"}});  // It needs a place on the Earth.
  for (const std::string& name : file.variables()) {
    if (!contains(coordinates, name))
      file.set_attributes(name, {{"coordinates", join(coordinates, " ")}});
  }
}

ObservationFormat netcdf_format() {
  return {.extensions = {".nc", ".nc4"},
          .read = read_observation_netcdf,
          .read_stretch = read_netcdf_stretch,
          .write = write_observation_netcdf};
}

}  // namespace volley
