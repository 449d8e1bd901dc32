#include "io/netcdf/state_file.hpp"

#include <array>
#include <optional>

#include "core/grids/lonlat_grid.hpp"

namespace volley {
namespace {

/// DART needs the time to be unlimited, and the calendar "none" where CF would have a date.
void define_time(NetcdfFile& file, const TimeAxis& axis, Time time) {
  Attributes attributes = time_attributes(axis);
  attributes["long_name"] = "time";
  attributes["calendar"] = axis.calendar();
  file.define_dimension("time", NetcdfFile::unlimited);
  file.define("time", NetcdfFile::Type::real, {"time"}, attributes);
  file.write("time", {{0}, {1}}, std::array{axis.encode(time)});
}

void define_members(NetcdfFile& file, const EnsembleComplete& members, const StateSpace& space) {
  file.define(
      {"member", evenly_spaced(members.members(), 1, 1), {{"standard_name", "realization"}}});
  Field().define(
      file, space, {"time", "member"},
      members.precision() == Precision::floats ? NetcdfFile::Type::single : NetcdfFile::Type::real);
}

void define_states(NetcdfFile& file, const TimeAxis& axis, Time time, const States& states,
                   const StateSpace& space) {
  define_time(file, axis, time);
  if (states.members != nullptr) define_members(file, *states.members, space);
  for (const FieldValues& one : states.fields) one.field.define(file, space, {"time"});
}

}  // namespace

std::vector<FieldValues> fields_of(const Moments& moments) {
  return {{{"_mean", "mean"}, moments.mean},
          {{"_sd", "standard deviation"}, standard_deviations(moments.variance)}};
}

// The members' own values get other names than in a file of one time, whose shape they lack.
void StateFile::append(OutputFile* file, std::size_t record, const States& states,
                       const StateSpace& space, const Distribution& distribution) const {
  distribution.comm().on_root([&] {
    if (record == 0) define_states(file->here(), axis, time, states, space);
    file->write("time", {{record}, {1}}, std::array{axis.encode(time)});
    for (const auto& [name, values] : states.by_member) {
      if (record == 0)
        file->here().define(name + "_by_time", NetcdfFile::Type::real, {"time", "member"}, {});
      file->write(name + "_by_time", {{record, 0}, {1, values.size()}}, values);
    }
  });
  write_fields(file, record, states.members, states.fields, space, distribution);
}

void StateFile::write(const States& states, const StateSpace& space,
                      const Distribution& distribution) const {
  std::optional<OutputFile> file;
  distribution.comm().on_root([&] {
    NetcdfFile& open = file.emplace(path, title).here();
    define_states(open, axis, time, states, space);
    if (const Duration lag = lag_of(states.fields); lag > Duration::zero()) {
      define_smoothed_time(open, axis, "time");
      open.write(smoothed_time, {{0}, {1}}, std::array{axis.encode(time - lag)});
    }
    for (const auto& [name, values] : states.by_member) {
      open.define(name, NetcdfFile::Type::real, {"member"}, {});
      open.write(name, {{0}, {values.size()}}, values);
    }
  });
  write_fields(file ? &*file : nullptr, 0, states.members, states.fields, space, distribution);
  distribution.comm().on_root([&] { file->close(); });
}

}  // namespace volley
