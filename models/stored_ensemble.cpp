#include "models/stored_ensemble.hpp"

#include <cmath>
#include <set>
#include <utility>

#include "core/error.hpp"

namespace volley {
namespace {

bool is_member_dimension(const NetcdfFile& file, const std::string& name) {
  if (file.has_variable(name) && file.text_attributes(name)["standard_name"] == "realization")
    return true;
  return contains({"member", "members", "mem", "ens", "nens", "ensemble", "ens_member",
                   "ensemble_member", "member_id", "realization", "number", "copy"},
                  lower_case(name));
}

bool is_time_dimension(const NetcdfFile& file, const std::string& name) {
  if (contains({"time", "field_time"}, lower_case(name))) return true;
  return file.has_variable(name) &&
         lower_case(file.text_attributes(name)["units"]).find(" since ") != std::string::npos;
}

std::size_t member_count(const NetcdfFile& file, const std::string& variable) {
  for (const NetcdfFile::Dimension& dimension : file.dimensions(variable)) {
    if (is_member_dimension(file, dimension.name)) return dimension.size;
  }
  return 1;
}

/// A file with the same shape may still have its axes reversed or exchanged.
void check_coordinates(const NetcdfFile& file, const std::string& dimension, const Axis& axis) {
  if (!file.has_variable(dimension) || file.dimensions(dimension).size() != 1) return;
  const std::vector<double> values = file.read(dimension);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::abs(values[i] - axis.values[i]) <= 1e-5 * (std::abs(axis.values[i]) + 1e-3)) continue;
    throw bad_input("{}: value {} of '{}' is {}, but the model's '{}' has {}", file.path().string(),
                    i + 1, dimension, values[i], axis.name, axis.values[i]);
  }
}

void check_grid(const NetcdfFile& file, const Variable& variable, const std::vector<Axis>& axes) {
  const std::vector<NetcdfFile::Dimension> dimensions = spatial_dimensions(file, variable.name);
  Names found;
  Names wanted;
  for (const NetcdfFile::Dimension& dimension : dimensions)
    found.push_back(std::to_string(dimension.size));
  for (const Axis& axis : axes) wanted.push_back(std::to_string(axis.values.size()));
  if (found != wanted) {
    throw bad_input("{}: '{}' has {} points, but the model has {}", file.path().string(),
                    variable.name, found.empty() ? "no" : join(found, " x "), join(wanted, " x "));
  }
  if (variable.grid->geometry() == Geometry::ring) return;
  for (std::size_t d = 0; d < axes.size(); ++d)
    check_coordinates(file, dimensions[d].name, axes[d]);
}

/// A dimension of length 1 that measures nothing in space, such as a forecast's step.
bool is_incidental(const NetcdfFile::Dimension& dimension) {
  return dimension.size == 1 && contains({"step", "leadtime", "lead_time", "forecast_period",
                                          "expver", "reftime", "record"},
                                         lower_case(dimension.name));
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
    if (!is_member_dimension(file, dimension.name) && !is_time_dimension(file, dimension.name) &&
        !is_incidental(dimension)) {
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

Slab slab_of(const NetcdfFile& file, const std::string& variable, std::size_t member,
             std::optional<std::size_t> record) {
  Slab slab;
  for (const NetcdfFile::Dimension& dimension : file.dimensions(variable)) {
    const bool is_member = is_member_dimension(file, dimension.name);
    const bool is_time = is_time_dimension(file, dimension.name);
    slab.start.push_back(is_member ? member : is_time ? record.value_or(dimension.size - 1) : 0);
    slab.count.push_back(is_member || is_time ? 1 : dimension.size);
  }
  return slab;
}

void read_field(const NetcdfFile& file, const std::string& variable, std::size_t member,
                std::span<double> field, std::optional<std::size_t> record) {
  file.read(variable, slab_of(file, variable, member, record), field);
}

StoredEnsemble::StoredEnsemble(std::vector<std::filesystem::path> paths, const StateSpace& space)
    : paths_(std::move(paths)) {
  std::set<std::filesystem::path> seen;
  Attributes units;
  for (const std::filesystem::path& path : paths_) {
    const NetcdfFile file = NetcdfFile::open(path);
    if (!seen.insert(canonical(path)).second) throw bad_input("{} is listed twice", path.string());
    is_posterior_ = file.text_attributes("")["title"] == "Posterior";
    std::size_t members = 0;
    for (const Variable& variable : space.variables()) {
      check_grid(file, variable, variable.grid->axes());
      const std::string own = file.text_attributes(variable.name)["units"];
      if (const std::string& first = units.try_emplace(variable.name, own).first->second;
          own != first) {
        throw bad_input("{}: '{}' is in {}, but in the first file it is in {}", path.string(),
                        variable.name, excerpt(own), excerpt(first));
      }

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
  // Where a file has both, "time" is the start of the forecast.
  for (const std::string& name :
       file.has_variable("valid_time") ? Names{"valid_time"} : file.variables()) {
    const std::vector<NetcdfFile::Dimension> dimensions = file.dimensions(name);
    const bool is_coordinate = dimensions.size() == 1 && dimensions[0].name == name;
    if (!contains({"time", "valid_time"}, lower_case(name)) &&
        !(is_coordinate && is_time_dimension(file, name)))
      continue;
    const std::vector<double> values = file.read(name);
    Attributes attributes = file.text_attributes(name);
    if (values.empty() || attributes["units"].empty()) continue;
    try {
      time_axis_ = TimeAxis(attributes["units"], attributes["calendar"]);
    } catch (const Error& error) {
      time_problem_ = fmt::format("{}: '{}': {}", file.path().string(), name, error.what());
      return;
    }
    try {
      const Time time = time_axis_.anchor(values.back());
      if (members_ > 0 && time != this->time())
        throw bad_input("it differs from the first file's time");
      time_ = time;
      return;
    } catch (const Error& error) {
      throw bad_input("{}: '{}': {}", file.path().string(), name, error.what());
    }
  }
}

std::vector<double> StoredEnsemble::read_companion(const std::string& suffix,
                                                   const StateSpace& space) const {
  const NetcdfFile file = NetcdfFile::open(paths_.front());
  std::vector<double> state;
  for (Variable variable : space.variables()) {
    variable.name += suffix;
    if (!file.has_variable(variable.name)) return {};
    check_grid(file, variable, variable.grid->axes());
    state.resize(space.size());
    read_field(file, variable.name, 0, variable.within(std::span(state)));
  }
  return state;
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
