#include "observations/formats/published/ioda_file.hpp"

#include <set>

#include "core/error.hpp"
#include "core/time/date_text.hpp"
#include "core/units.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

std::string ioda_key(std::string_view name) {
  std::string key = lower_case(name);
  std::erase(key, '_');
  return key;
}

/// The first layout counts hours from the file's attribute date_time, which is like 2018041500.
std::string units_of_hours(const NetcdfFile& file) {
  const std::optional<double> number = file.number_attribute("", "date_time");
  const std::string text = fmt::format("{:.0f}", number.value_or(0));
  if (text.size() != 10) throw bad_input("it has no MetaData/dateTime");
  return fmt::format("hours since {}-{}-{} {}:00", text.substr(0, 4), text.substr(4, 2),
                     text.substr(6, 2), text.substr(8));
}

}  // namespace

bool is_ioda(const NetcdfFile& file) {
  return contains(file.groups(), "ObsValue") ||
         std::ranges::any_of(file.variables(),
                             [](const std::string& name) { return name.ends_with("@ObsValue"); });
}

Conversion ioda_conversion(const std::string& name, const std::string& from, std::string_view to) {
  if (from.empty() || to.empty() || from == to || to == "psu") return {1, 0};
  const std::optional<Conversion> found = conversion(from, to);
  if (!found)
    throw bad_input("'{}' is in {}, which cannot be converted to {}", printable(name),
                    excerpt(from), to);
  return std::abs(found->scale - 1) < 1e-9 ? Conversion{1, found->offset} : *found;
}

std::string IodaFile::Variable::units() const {
  const std::string own = file->text_attributes(stored)["units"];
  return contains({"unknown", "none", "unitless"}, lower_case(own)) ? "" : own;
}

std::vector<double> IodaFile::Variable::read(std::string_view wanted) const {
  if (file->holds_text(stored)) throw bad_input("'{}' must hold numbers", printable(name));
  file->require_room_for(stored);
  const Conversion to = ioda_conversion(name, units(), wanted);
  std::vector<double> values = file->read(stored);
  // Files from GSI and from JEDI's Fortran have such marks without declaring them.
  for (double& value : values)
    value = std::abs(value) >= 1e9 || value == -999 || value == -9999
                ? missing
                : value * to.scale + to.offset;
  return values;
}

IodaFile::IodaFile(const NetcdfFile& file) : file_(file) {
  for (const std::string& name : file.groups()) {
    const NetcdfFile& group = groups_.emplace(name, file.group(name)).first->second;
    for (const std::string& one : group.variables())
      variables_[name].emplace(ioda_key(one), Variable{&group, one, one});
  }
  for (const std::string& stored : file.variables()) {
    const std::size_t at = stored.find('@');
    const std::string name = stored.substr(0, at);
    if (at != std::string::npos)
      variables_[stored.substr(at + 1)].emplace(ioda_key(name), Variable{&file, stored, name});
  }
  const Variable* const latitude = find("MetaData", {"latitude"});
  if (latitude == nullptr || find("MetaData", {"longitude"}) == nullptr ||
      latitude->file->dimensions(latitude->stored).size() != 1)
    throw bad_input("it needs MetaData/latitude and MetaData/longitude, along one dimension");
  latitude->file->require_room_for(latitude->stored);
  locations_ = latitude->file->dimensions(latitude->stored)[0];
}

const std::map<std::string, IodaFile::Variable>& IodaFile::group(const std::string& name) const {
  static const std::map<std::string, Variable> none;
  return variables_.contains(name) ? variables_.at(name) : none;
}

const IodaFile::Variable* IodaFile::find(const std::string& group_name, const Names& keys) const {
  for (const std::string& key : keys) {
    if (group(group_name).contains(key)) return &group(group_name).at(key);
  }
  return nullptr;
}

std::vector<double> IodaFile::metadata(const Names& keys, std::string_view units) const {
  const Variable* variable = find("MetaData", keys);
  if (variable == nullptr) variable = find("ObsValue", keys);
  std::vector<double> values =
      variable != nullptr ? variable->read(units) : std::vector(locations_.size, missing);
  if (values.size() != locations_.size)
    throw bad_input("'{}' must have one value for each location", printable(variable->name));
  return values;
}

std::vector<double> IodaFile::channels(const NetcdfFile::Dimension& dimension) const {
  const Variable* const listed = find("MetaData", {"sensorchannelnumber"});
  std::vector<double> numbers = listed != nullptr ? listed->read() : std::vector<double>();
  if (numbers.size() != dimension.size && file_.has_variable(dimension.name))
    numbers = file_.read(dimension.name);
  const std::set<double> distinct(numbers.begin(), numbers.end());
  if (distinct.size() != dimension.size || numbers.size() != dimension.size)
    throw bad_input("the channels along '{}' have no numbers of their own",
                    printable(dimension.name));
  return numbers;
}

std::vector<std::optional<Time>> IodaFile::times() const {
  const Variable* const variable = find("MetaData", {"datetime", "time"});
  if (variable == nullptr)
    throw bad_input(
        "it has no MetaData/dateTime, and hours from a cycle are no dates; add one, in units such "
        "as 'seconds since 1970-01-01T00:00:00Z'");
  std::vector<std::optional<Time>> times;
  if (variable->file->holds_text(variable->stored)) {
    for (const std::string& text : variable->file->read_text(variable->stored)) {
      const std::optional<WrittenDate> date = parse_written_date(text);
      times.push_back(date && !date->is_open ? date->time(DateOrder::unknown) : std::nullopt);
    }
    return times;
  }
  const std::string units = variable->units();
  const bool has_origin = units.find("since") != std::string::npos;
  if (!has_origin && variable->name != "time")
    throw bad_input("MetaData/dateTime needs units such as 'seconds since 1970-01-01T00:00:00Z'");
  const TimeAxis axis(has_origin ? units : units_of_hours(file_), "standard");
  for (const double value : variable->file->read(variable->stored))
    times.push_back(std::abs(value) < 1e11 ? std::optional(axis.decode(value)) : std::nullopt);
  return times;
}

Names IodaFile::stations() const {
  const Variable* const variable =
      find("MetaData", {"stationidentification", "stationid", "aircraftidentifier",
                        "reportidentifier", "satelliteidentifier"});
  if (variable == nullptr) return {};
  Names names;
  if (variable->file->holds_text(variable->stored)) {
    for (std::string& name : variable->file->read_text(variable->stored))
      names.push_back(name == "*** MISSING ***" ? "" : as_utf8(std::move(name)));
    return names;
  }
  for (const double number : variable->file->read(variable->stored))
    names.push_back(std::isnan(number) ? "" : fmt::format("{:.0f}", number));
  return names;
}

std::vector<Origin> IodaFile::origins() const {
  const std::vector<double> longitudes = metadata({"longitude"}, "degree");
  const std::vector<double> latitudes = metadata({"latitude"}, "degree");
  const std::vector<std::optional<Time>> when = times();
  if (when.size() != locations_.size) throw bad_input("it needs a time for each location");
  Names names = stations();
  if (names.size() != locations_.size) names.assign(locations_.size, "");
  std::vector<Origin> origins;
  for (std::size_t k = 0; k < locations_.size; ++k)
    origins.push_back(
        {"", std::move(names[k]), longitudes[k], latitudes[k], missing, Vertical::none, when[k]});
  return origins;
}

}  // namespace volley
