#include "diagnostics/observation_file.hpp"

#include <numeric>

#include "io/netcdf/fields.hpp"
#include "observations/formats/observation_files.hpp"

namespace volley {
namespace {

Names flag_names() {
  Names names;
  for (const FlagMeaning& meaning : flag_meanings) names.emplace_back(meaning.name);
  return names;
}

/// The position comes last, since its columns depend on the geometry.
std::vector<Column> observation_columns(Geometry geometry, const Names& type_names,
                                        const TimeAxis& axis) {
  constexpr auto integer = NetcdfFile::Type::integer;
  std::vector<Column> columns{
      {"time", time_attributes(axis)},
      {"type",
       {{"long_name", "observation type"},
        {"comment", "-i is an identity observation of the i-th state element"}},
       integer},
      {"value", {{"long_name", "observed value"}}},
      {"error_variance", {{"long_name", "observation error variance"}}},
      {"truth", {{"long_name", "value without error"}}},
      {"input_flag", {{"long_name", "quality flag that came with it"}}},
      {"prior_mean", {{"long_name", "mean of the prior"}}},
      {"prior_spread", {{"long_name", "standard deviation of the prior"}}},
      {"posterior_mean", {{"long_name", "mean of the posterior"}}},
      {"posterior_spread", {{"long_name", "standard deviation of the posterior"}}},
      {"qc",
       {{"long_name", "quality control"}, {"flag_meanings", join(flag_names(), " ")}},
       integer}};
  if (!type_names.empty()) columns[1].attributes["flag_meanings"] = join(type_names, " ");
  if (geometry == Geometry::ring) {
    columns.push_back({"location", {{"long_name", "fraction of the ring"}, {"units", "1"}}});
    return columns;
  }
  columns.push_back({"longitude", {{"standard_name", "longitude"}, {"units", "degrees_east"}}});
  columns.push_back({"latitude", {{"standard_name", "latitude"}, {"units", "degrees_north"}}});
  columns.push_back({"vertical", {{"long_name", "vertical position, as vertical_kind says"}}});
  columns.push_back({"vertical_kind",
                     {{"long_name", "kind of vertical position"},
                      {"flag_meanings", "none surface level pressure_Pa height_m scale_height"}},
                     integer});
  return columns;
}

}  // namespace

ObservationFile::ObservationFile(const std::filesystem::path& path, Geometry geometry,
                                 const Names& type_names, const TimeAxis& axis,
                                 std::size_t expected_count, OutputRank* writer)
    : geometry_(geometry),
      axis_(axis),
      file_(path, "Observations", writer),
      table_(file_, "observation", observation_columns(geometry, type_names, axis),
             expected_count) {
  std::vector<int> values;
  for (const FlagMeaning& meaning : flag_meanings) values.push_back(static_cast<int>(meaning.flag));
  file_.here().set_attribute("qc", "flag_values", values);
  values.resize(type_names.size());
  std::iota(values.begin(), values.end(), 0);
  if (!values.empty()) file_.here().set_attribute("type", "flag_values", values);
  if (geometry == Geometry::sphere) {
    file_.here().set_attribute("vertical_kind", "flag_values", std::array{-2, -1, 1, 2, 3, 4});
  }
}

void ObservationFile::write(std::span<const Observation> observations,
                            std::span<const std::size_t> places,
                            const ObservationDiagnostics& diagnostics) {
  const double x_unit = geometry_ == Geometry::ring ? 1 : radians_per_degree;
  for (std::size_t k = 0; k < observations.size(); ++k) {
    const Observation& observation = observations[k];
    const Location& where = observation.location;
    table_.put(places[k],
               std::array{axis_.encode(observation.time), static_cast<double>(observation.type),
                          observation.value, observation.error_variance, observation.truth,
                          observation.input_flag, diagnostics.prior.mean[k],
                          std::sqrt(diagnostics.prior.variance[k]), diagnostics.posterior.mean[k],
                          std::sqrt(diagnostics.posterior.variance[k]),
                          static_cast<double>(diagnostics.flags[k]), where.x / x_unit,
                          where.y / radians_per_degree, where.z == dart_missing ? missing : where.z,
                          static_cast<double>(where.vertical)});
  }
}

void ObservationFile::checkpoint(Archive& archive) {
  archive.entry("observations.nc", file_);
  if (archive.is_restoring() && axis_.has_model_calendar())
    axis_ = restored_axis(file_.here(), axis_);
  table_.checkpoint(archive, "observation_rows");
}

void ObservationFile::close() {
  table_.flush();
  describe_as_points(file_.here());
  file_.close();
}

}  // namespace volley
