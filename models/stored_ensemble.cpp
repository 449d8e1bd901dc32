#include "models/stored_ensemble.hpp"

#include <cmath>
#include <utility>

#include "core/error.hpp"

namespace volley {
namespace {

bool is_member_dimension(const std::string& name) {
  return contains({"member", "members", "mem", "ens", "ensemble", "ensemble_member", "realization",
                   "number", "copy"},
                  lower_case(name));
}

bool is_time_dimension(const NetcdfFile& file, const std::string& name) {
  if (contains({"time", "field_time"}, lower_case(name))) return true;
  return file.has_variable(name) &&
         file.text_attributes(name)["units"].find(" since ") != std::string::npos;
}

std::size_t member_count(const NetcdfFile& file, const std::string& variable) {
  for (const NetcdfFile::Dimension& dimension : file.dimensions(variable)) {
    if (is_member_dimension(dimension.name)) return dimension.size;
  }
  return 1;
}

void check_shape(const NetcdfFile& file, const Variable& variable, const Names& wanted) {
  Names found;
  for (const NetcdfFile::Dimension& dimension : spatial_dimensions(file, variable.name)) {
    found.push_back(std::to_string(dimension.size));
  }
  if (found != wanted) {
    throw bad_input("{}: '{}' has {} points, but the model has {}", file.path().string(),
                    variable.name, found.empty() ? "no" : join(found, " x "), join(wanted, " x "));
  }
}

void check_values(const NetcdfFile& file, const Variable& variable, std::size_t member,
                  std::span<const double> field) {
  for (std::size_t point = 0; point < field.size(); ++point) {
    if (variable.masked(point) ? std::isnan(field[point]) : std::isfinite(field[point])) continue;
    throw bad_input("{}: '{}' is {} at point {} of member {}", file.path().string(), variable.name,
                    variable.masked(point)     ? "missing in member 1 but not"
                    : std::isnan(field[point]) ? "missing"
                                               : "infinite",
                    point + 1, member + 1);
  }
}

}  // namespace

std::vector<NetcdfFile::Dimension> spatial_dimensions(const NetcdfFile& file,
                                                      const std::string& variable) {
  if (!file.has_variable(variable)) {
    throw bad_input("{}: there is no variable {}; {}", file.path().string(), excerpt(variable),
                    suggest(variable, file.variables()));
  }
  std::vector<NetcdfFile::Dimension> spatial;
  for (const NetcdfFile::Dimension& dimension : file.dimensions(variable)) {
    if (dimension.size == 0) {
      throw bad_input("{}: '{}' holds no data: its dimension '{}' is empty", file.path().string(),
                      variable, dimension.name);
    }
    if (!is_member_dimension(dimension.name) && !is_time_dimension(file, dimension.name)) {
      spatial.push_back(dimension);
    }
  }
  return spatial;
}

std::vector<Time> times_of(const NetcdfFile& file, const std::string& variable) {
  for (const NetcdfFile::Dimension& dimension : file.dimensions(variable)) {
    if (!is_time_dimension(file, dimension.name) || dimension.size == 1) continue;
    Attributes attributes = file.text_attributes(dimension.name);
    const TimeAxis axis(attributes["units"], attributes["calendar"]);
    std::vector<Time> times;
    for (const double value : file.read(dimension.name)) times.push_back(axis.decode(value));
    return times;
  }
  return {Time(0)};
}

void read_field(const NetcdfFile& file, const std::string& variable, std::size_t member,
                std::span<double> field, std::optional<std::size_t> record) {
  Slab slab;
  for (const NetcdfFile::Dimension& dimension : file.dimensions(variable)) {
    const bool is_member = is_member_dimension(dimension.name);
    const bool is_time = is_time_dimension(file, dimension.name);
    slab.start.push_back(is_member ? member : is_time ? record.value_or(dimension.size - 1) : 0);
    slab.count.push_back(is_member || is_time ? 1 : dimension.size);
  }
  file.read(variable, slab, field);
}

StoredEnsemble::StoredEnsemble(std::vector<std::filesystem::path> paths, const StateSpace& space)
    : paths_(std::move(paths)) {
  for (const std::filesystem::path& path : paths_) {
    const NetcdfFile file = NetcdfFile::open(path);
    std::size_t members = 0;
    for (const Variable& variable : space.variables()) {
      Names shape;
      for (const Axis& axis : variable.grid->axes()) {
        shape.push_back(std::to_string(axis.values.size()));
      }
      check_shape(file, variable, shape);
      if (members == 0) members = paths_.size() > 1 ? 1 : member_count(file, variable.name);
      if (member_count(file, variable.name) != members) {
        throw bad_input("{}: '{}' has {}, where {} expected", path.string(), variable.name,
                        counted(member_count(file, variable.name), "member"), members);
      }
    }
    read_time(file);
    members_ += members;
  }
}

void StoredEnsemble::read_time(const NetcdfFile& file) {
  for (const std::string& name : file.variables()) {
    const std::vector<NetcdfFile::Dimension> dimensions = file.dimensions(name);
    const bool is_coordinate = dimensions.size() == 1 && dimensions[0].name == name;
    if (lower_case(name) != "time" && !(is_coordinate && is_time_dimension(file, name))) continue;
    const std::vector<double> values = file.read(name);
    Attributes attributes = file.text_attributes(name);
    if (values.empty() || attributes["units"].empty()) continue;
    try {
      const TimeAxis axis(attributes["units"], attributes["calendar"]);
      const Time time = axis.decode(values.back());
      if (members_ > 0 && time != time_) throw bad_input("it differs from the first file's time");
      time_axis_ = axis;
      time_ = time;
      return;
    } catch (const Error& error) {
      throw bad_input("{}: '{}': {}", file.path().string(), name, error.what());
    }
  }
}

void StoredEnsemble::read(Range members, const StateSpace& space,
                          const std::function<std::span<double>(std::size_t)>& destination) const {
  const bool one_file = paths_.size() == 1;
  std::optional<NetcdfFile> file;
  for (std::size_t m = members.begin; m < members.end; ++m) {
    if (!file || !one_file) file.emplace(NetcdfFile::open(paths_[one_file ? 0 : m]));
    const std::span<double> state = destination(m);
    for (const Variable& variable : space.variables()) {
      read_field(*file, variable.name, one_file ? m : 0, variable.within(state));
      check_values(*file, variable, m, variable.within(state));
    }
  }
}

}  // namespace volley
