#include "io/ensembles/stored_ensemble.hpp"

#include <cmath>
#include <set>
#include <utility>

#include "core/error.hpp"
#include "core/grids/mesh/layered_grid.hpp"
#include "core/parallel/transpose.hpp"
#include "core/time/calendar.hpp"
#include "core/units.hpp"
#include "io/ensembles/stored_times.hpp"

namespace volley {
namespace {

/// A file with the same shape may still have its axes reversed or exchanged.
void check_coordinates(const NetcdfFile& file, const std::string& dimension, const Axis& axis) {
  if (!file.has_variable(dimension) || file.dimensions(dimension).size() != 1) return;
  const std::string own = file.text_attributes(dimension)["units"];
  if (const auto models = axis.attributes.find("units"); models != axis.attributes.end() &&
                                                         !size_of_unit(own, Measure::angle) &&
                                                         need_converting(own, models->second)) {
    throw bad_input("{}: '{}' is in {}, but the model's '{}' is in {}", file.path().string(),
                    dimension, excerpt(own), axis.name, excerpt(models->second));
  }
  const std::vector<double> values = file.read(dimension);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::abs(values[i] - axis.values[i]) <= 1e-5 * (std::abs(axis.values[i]) + 1e-3)) continue;
    throw bad_input("{}: value {} of '{}' is {}, but the model's '{}' has {}", file.path().string(),
                    i + 1, dimension, values[i], axis.name, axis.values[i]);
  }
}

/// Members of one shape may still lie in different places, as those of a moving nest do.
void check_positions(const NetcdfFile& file, const Axis& positions) {
  if (!file.has_variable(positions.name) ||
      slab_of(file, positions.name, 0).size() != positions.values.size())
    return;
  const double degrees = size_of_unit(file.text_attributes(positions.name)["units"], Measure::angle)
                             .value_or(missing) /
                         radians_per_degree;
  // The ends are the same points in whichever order the dimensions come.
  for (const std::size_t point : {std::size_t{0}, positions.values.size() - 1}) {
    double value = 0;
    read_points(file, positions.name, 0, point, {&value, 1});
    if (std::abs(std::remainder(value * degrees - positions.values[point], 360)) > 1e-3)
      throw bad_input("{}: value {} of '{}' is {:g} degrees, but the model's is {:g}",
                      file.path().string(), point + 1, positions.name, value * degrees,
                      positions.values[point]);
  }
}

void check_grid(const NetcdfFile& file, const Variable& variable) {
  const std::vector<Axis> axes = variable.grid->axes();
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
  if (variable.grid->domain().dimensions == 1) return;
  for (std::size_t d = 0; d < axes.size(); ++d)
    check_coordinates(file, dimensions[d].name, axes[d]);
  if (const Mesh* mesh = mesh_of(*variable.grid)) {
    check_positions(file, mesh->nodes().longitude);
    check_positions(file, mesh->nodes().latitude);
  }
}

/// `first` has the units of the first file, by variable.
void check_units(const NetcdfFile& file, const Variable& variable, Attributes& first) {
  const std::string own = file.text_attributes(variable.name)["units"];
  const std::string& usual = first.try_emplace(variable.name, own).first->second;
  if (!are_one_unit(own, usual)) {
    throw bad_input("{}: '{}' is in {}, but in the first file it is in {}", file.path().string(),
                    variable.name, excerpt(own), excerpt(usual));
  }
  const auto models = variable.attributes.find("units");
  if (models == variable.attributes.end() || !need_converting(own, models->second)) return;
  throw bad_input("{}: '{}' is in {}, but the model's is in {}", file.path().string(),
                  variable.name, excerpt(own), excerpt(models->second));
}

/// Land becomes NaN.
void check_values(const NetcdfFile& file, const Variable& variable,
                  std::optional<std::size_t> member, std::size_t first, std::span<double> values) {
  if (variable.mask.empty() && all_finite(values)) return;
  for (std::size_t point = first; point < first + values.size(); ++point) {
    double& value = values[point - first];
    if (variable.has_numbers_on_land && variable.masked(point)) value = missing;
    if (variable.masked(point) ? std::isnan(value) : std::isfinite(value)) continue;
    throw bad_input("{}: '{}' is {} at point {}{}", file.path().string(), variable.name,
                    variable.masked(point) ? "missing in member 1 but not"
                    : std::isnan(value)    ? "missing"
                                           : "infinite",
                    point + 1, member ? fmt::format(" of member {}", *member + 1) : "");
  }
}

Names time_dimensions_of(const NetcdfFile& file, const std::string& variable) {
  Names names;
  for (const NetcdfFile::Dimension& dimension : file.dimensions(variable)) {
    if (is_time_dimension(file, dimension.name)) names.push_back(dimension.name);
  }
  return names;
}

/// A warning for each that has a dimension of time of its own, with no record of the first's time.
Names variables_at_other_times(const NetcdfFile& file, const StateSpace& space,
                               const ValidTime& time) {
  const std::string& first = space.variables().front().name;
  Names warnings;
  for (const std::string& name : space.names()) {
    const Names along = time_dimensions_of(file, name);
    if (along.empty() || along == time_dimensions_of(file, first)) continue;
    const std::optional<StoredTimes> own = understood_times(file, name);
    if (!own || own->is_at(own->record_at(time), time)) continue;
    warnings.push_back(fmt::format("'{}' has no record at the time of '{}', so that of {} is used",
                                   name, first, describe(own->times[own->latest()], own->axis)));
  }
  return warnings;
}

}  // namespace

StoredEnsemble::StoredEnsemble(std::vector<std::filesystem::path> paths, const StateSpace& space,
                               Times times, const std::optional<ValidTime>& wanted)
    : paths_(std::move(paths)) {
  std::set<std::filesystem::path> seen;
  Attributes units;
  for (const std::filesystem::path& path : paths_) {
    NetcdfFile file = NetcdfFile::open(path);
    file.select(records_.emplace_back(records_at(file, space.variables().front().name, wanted)));
    if (!seen.insert(canonical(path)).second) throw bad_input("{} is listed twice", path.string());
    is_posterior_ = file.text_attributes("")["title"] == "Posterior";
    for (const Variable& variable : space.variables()) {
      check_grid(file, variable);
      check_units(file, variable, units);
      is_compressed_ = is_compressed_ || file.is_compressed(variable.name);
    }
    if (times == Times::read) read_time(file, space.variables().front().name, wanted);
    if (times == Times::read && copies_.empty() && time_)
      warnings_ = concatenate(warnings_,
                              variables_at_other_times(file, space, ValidTime(*time_, time_axis_)));
    add_members(file, space);
  }
}

void StoredEnsemble::add_nest(StoredEnsemble nest, std::shared_ptr<const StateSpace> space,
                              std::size_t offset) {
  if (nest.members() != members())
    throw bad_input("a nest has {}, and the outer domain {}", counted(nest.members(), "member"),
                    members());
  if (time_ && nest.time_ && !is_at(ValidTime(nest.time(), nest.time_axis_)))
    throw bad_input("{}: its time differs from the outer domain's; it is {}",
                    nest.paths_[0].string(), describe(nest.time(), nest.time_axis_));
  for (std::size_t d = 0; d <= nests_.size(); ++d) {
    if (equivalent(domain(d).paths_[0], nest.paths_[0]))
      throw bad_input("{} is listed for two domains", nest.paths_[0].string());
  }
  holds_floats_ = holds_floats_ && nest.holds_floats_;
  is_compressed_ = is_compressed_ || nest.is_compressed_;
  nests_.push_back({std::make_shared<StoredEnsemble>(std::move(nest)), std::move(space), offset});
}

void StoredEnsemble::add_members(const NetcdfFile& file, const StateSpace& space) {
  const Copies first = copies_of(file, space.variables().front().name);
  const std::size_t expected = paths_.size() > 1 ? 1 : first.members.size();
  for (const Variable& variable : space.variables()) {
    holds_floats_ = holds_floats_ && file.holds_floats(variable.name);
    const std::vector<std::size_t> own = copies_of(file, variable.name).members;
    if (own.size() == expected && own == first.members) continue;
    throw bad_input("{}: '{}' has {}, where {} expected", file.path().string(), variable.name,
                    counted(own.size(), "member"), expected);
  }
  if (first.are_in_doubt)
    warnings_.emplace_back(
        "no CopyMetaData says which copies are the mean and the spread, so all are taken for "
        "members");
  copies_.insert(copies_.end(), first.members.begin(), first.members.end());
}

void StoredEnsemble::read_time(const NetcdfFile& file, const std::string& variable,
                               const std::optional<ValidTime>& wanted) {
  std::optional<StoredTimes> stored;
  try {
    stored = valid_times(file, variable);
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::bad_input || time_) throw;
    time_problem_ = error.what();
  }
  const char* const doubt =
      "some of the files give no time, and are taken to have that of the others";
  if (!stored && time_ && !contains(warnings_, doubt)) warnings_.emplace_back(doubt);
  if (!stored) return;
  const std::size_t record = stored->record_at(wanted);
  if (!copies_.empty()) {
    const bool agrees =
        stored->is_at(record, ValidTime(time(), time_axis_)) || is_at(stored->valid_time(record));
    if (!agrees || !time_problem_.empty())
      throw bad_input("{}: its time differs from the first file's time; it is {}",
                      file.path().string(), describe(stored->times[record], stored->axis));
    // The results get the units of the last file, if its count of the time is the same.
    if (stored->times[record] != time()) return;
  } else {
    if (!stored->axis.caveat().empty()) warnings_.push_back(stored->axis.caveat());
    record_times_ = stored->along.empty() ? std::vector{stored->times[record]} : stored->times;
  }
  time_axis_ = stored->axis;
  time_ = stored->times[record];
  time_precision_ = stored->precision;
}

bool StoredEnsemble::is_at(const ValidTime& time) const {
  const std::optional<Time> own = time.on(time_axis_);
  return time_ && own && abs(*own - *time_) < time_precision_;
}

void StoredEnsemble::for_each_companion(
    const std::string& suffix, const StateSpace& space,
    const std::function<void(const NetcdfFile&, const Variable&)>& use) const {
  std::vector left(own_variables(space).begin(), own_variables(space).end());
  for (Variable& variable : left) variable.name += suffix;
  for (std::size_t f = 0; f < paths_.size() && !left.empty(); ++f) {
    NetcdfFile file = NetcdfFile::open(paths_[f]);
    file.select(records_[f]);
    std::erase_if(left, [&](const Variable& variable) {
      if (!file.has_variable(variable.name)) return false;
      if (copies_.empty()) file.select(records_at(file, variable.name, std::nullopt));
      check_grid(file, variable);
      use(file, variable);
      return true;
    });
  }
}

std::size_t StoredEnsemble::count_companions(const std::string& suffix,
                                             const StateSpace& space) const {
  std::size_t count = 0;
  for_each_companion(suffix, space, [&](const NetcdfFile&, const Variable&) { ++count; });
  for (const Part& nest : nests_) count += nest.files->count_companions(suffix, *nest.space);
  return count;
}

std::vector<double> StoredEnsemble::read_companion(const std::string& suffix,
                                                   const StateSpace& space, Range elements) const {
  std::vector<double> values(elements.size(), missing);
  for_each_companion(suffix, space, [&](const NetcdfFile& file, const Variable& variable) {
    const Range part = overlap(variable.elements(), elements);
    if (part.size() == 0) return;
    read_points(file, variable.name, 0, part.begin - variable.offset,
                std::span(values).subspan(part.begin - elements.begin, part.size()));
  });
  for (const Part& nest : nests_) {
    const Range part = overlap({nest.offset, nest.offset + nest.space->size()}, elements);
    if (part.size() == 0) continue;
    std::ranges::copy(nest.files->read_companion(
                          suffix, *nest.space, {part.begin - nest.offset, part.end - nest.offset}),
                      &values[part.begin - elements.begin]);
  }
  return values;
}

void StoredEnsemble::Reader::operator()(std::size_t member, std::size_t first,
                                        std::span<double> values) {
  const std::filesystem::path& path = stored_.path_of(member);
  if (!file_ || file_->path() != path)
    file_.emplace(NetcdfFile::open(path)).select(stored_.records_of(member));
  for (const Part& nest : stored_.nests_) {
    const Range part =
        overlap({nest.offset, nest.offset + nest.space->size()}, {first, first + values.size()});
    if (part.size() > 0)
      Reader(*nest.files, *nest.space)(member, part.begin - nest.offset,
                                       values.subspan(part.begin - first, part.size()));
  }
  for (const Variable& variable : stored_.own_variables(space_)) {
    const Range part = overlap(variable.elements(), {first, first + values.size()});
    if (part.size() == 0) continue;
    const std::span<double> field = values.subspan(part.begin - first, part.size());
    read_points(*file_, variable.name, stored_.copies_[member], part.begin - variable.offset,
                field);
    check_values(*file_, variable, stored_.members() > 1 ? std::optional(member) : std::nullopt,
                 part.begin - variable.offset, field);
  }
}

void StoredEnsemble::check(std::size_t member, const StateSpace& space) const {
  constexpr std::size_t piece = std::size_t{1} << 22U;
  Reader reader(*this, space);
  std::vector<double> values;
  for (std::size_t first = 0; first < space.size(); first += piece) {
    values.resize(std::min(piece, space.size() - first));
    reader(member, first, values);
  }
}

// Blocks of elements need the fewest messages. But each rank would then open every file, or unpack
// every member's chunks, so for those a member is cut into the fewest parts that occupy all ranks.
void StoredEnsemble::read(EnsembleComplete& ensemble, const StateSpace& space,
                          const Distribution& distribution) const {
  const std::size_t ranks = distribution.comm().size();
  const std::size_t fewest = std::max<std::size_t>(2, divide_up(ranks, ensemble.members()));
  const std::size_t parts = paths_.size() == 1 && !is_compressed_ ? ranks : std::min(ranks, fewest);
  const Transpose transpose(distribution,
                            {{0, space.size()}, ensemble.members(), ranks / parts, parts});
  Reader reader(*this, space);
  transpose.stream_in(
      [&](std::size_t m, std::span<double> values) {
        reader(m, transpose.elements().begin, values);
      },
      ensemble);
}

}  // namespace volley
