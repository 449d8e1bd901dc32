#include "io/netcdf/state_file.hpp"

#include <array>
#include <numeric>

#include "core/digest.hpp"
#include "core/parallel/transpose.hpp"

namespace volley {

StateFile::StateFile(const std::filesystem::path& path, const std::string& title,
                     const StateSpace& space, const TimeAxis& axis, Time time)
    : file_(path, title), space_(space) {
  // DART needs the time to be unlimited, and the calendar "none" where CF would have a date.
  Attributes attributes = time_attributes(axis);
  attributes["long_name"] = "time";
  attributes["calendar"] = axis.calendar();
  file_.here().define_dimension("time", NetcdfFile::unlimited);
  file_.here().define("time", NetcdfFile::Type::real, {"time"}, attributes);
  file_.write("time", {{0}, {1}}, std::array{axis.encode(time)});
}

void StateFile::define_members(std::size_t members) {
  Axis axis{"member", std::vector<double>(members), {{"standard_name", "realization"}}};
  std::iota(axis.values.begin(), axis.values.end(), 1);
  file_.here().define(axis);
  Field().define(file_.here(), space_, {"time", "member"});
}

void StateFile::write_member(std::size_t member, std::span<const double> state) {
  Field().write(file_, space_, {0, member}, state);
}

void StateFile::write(const Field& field, std::span<const double> values) {
  field.define(file_.here(), space_, {"time"});
  field.write(file_, space_, {0}, values);
}

void write_estimate(const Moments& moments, const std::vector<FieldValues>& fields,
                    std::optional<StateFile>& file, Communicator& comm) {
  comm.on_root([&] {
    if (!file) return;
    file->write({"_mean", "mean"}, moments.mean);
    file->write({"_sd", "standard deviation"}, standard_deviations(moments.variance));
    for (const FieldValues& own : fields) file->write(own.field, own.values);
  });
}

std::string write_members(const StateComplete& ensemble, std::optional<StateFile>& file,
                          Communicator& comm) {
  Digest digest;
  stream_to_root(ensemble, comm, [&](std::size_t member, std::span<const double> state) {
    digest.add(state);
    if (!file) return;
    if (member == 0) file->define_members(ensemble.members());
    file->write_member(member, state);
  });
  return digest.text();
}

}  // namespace volley
