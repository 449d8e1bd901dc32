#include "diagnostics/files/observation_file.hpp"

#include <numeric>

#include "core/parallel/delivery.hpp"
#include "io/netcdf/fields.hpp"
#include "observations/formats/observation_files.hpp"

namespace volley {
namespace {

/// Rank 0 writes fewer rows than this sooner than it could make room for them.
constexpr std::size_t least_rows_to_share = std::size_t{1} << 15U;

/// The position comes last, since its columns depend on the domain.
std::vector<Column> observation_columns(const Domain& domain, const Names& type_names,
                                        const TimeAxis& axis, bool has_impacts) {
  constexpr auto integer = NetcdfFile::Type::integer;
  Names flags;
  for (const FlagMeaning& meaning : flag_meanings) flags.emplace_back(meaning.name);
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
      {"qc", {{"long_name", "quality control"}, {"flag_meanings", join(flags, " ")}}, integer}};
  if (!type_names.empty()) columns[1].attributes["flag_meanings"] = join(type_names, " ");
  if (has_impacts)
    columns.push_back({"impact", {{"long_name", "change in the forecast's squared error"}}});
  for (const DomainAxis& along : domain.axes())
    columns.push_back(
        {along.name,
         {{along.is_angle ? "standard_name" : "long_name", along.name}, {"units", along.units}}});
  if (!domain.has_vertical) return columns;
  columns.push_back({"vertical", {{"long_name", "vertical position, as vertical_kind says"}}});
  columns.push_back({"vertical_kind",
                     {{"long_name", "kind of vertical position"},
                      {"flag_meanings", "none surface level pressure_Pa height_m scale_height"}},
                     integer});
  return columns;
}

}  // namespace

ObservationFile::ObservationFile(const std::filesystem::path& path, const Contents& contents,
                                 OutputRank* writer, Communicator& comm)
    : domain_(contents.domain),
      has_impacts_(contents.has_impacts),
      axis_(contents.axis),
      comm_(comm) {
  if (!comm.is_root()) return;
  const Names& type_names = contents.type_names;
  file_.emplace(path, "Observations", writer);
  const bool may_share = comm.size() > 1 && contents.most_in_a_cycle >= least_rows_to_share;
  table_.emplace(*file_, "observation",
                 observation_columns(domain_, type_names, axis_, has_impacts_),
                 contents.expected_count, may_share ? contents.most_in_a_cycle : 0);
  std::vector<int> values;
  for (const FlagMeaning& meaning : flag_meanings) values.push_back(static_cast<int>(meaning.flag));
  file_->here().set_attribute("qc", "flag_values", values);
  values.resize(type_names.size());
  std::iota(values.begin(), values.end(), 0);
  if (!values.empty()) file_->here().set_attribute("type", "flag_values", values);
  if (domain_.has_vertical)
    file_->here().set_attribute("vertical_kind", "flag_values", std::array{-2, -1, 1, 2, 3, 4});
}

ObservationFile::Row ObservationFile::row_of(const Observation& observation,
                                             const ObservationDiagnostics& diagnostics,
                                             std::span<const double> impacts, std::size_t k) const {
  const Location& where = observation.location;
  Row row{axis_.encode(observation.time),
          static_cast<double>(observation.type),
          observation.value,
          observation.error_variance,
          observation.truth,
          observation.input_flag,
          diagnostics.prior.mean[k],
          std::sqrt(diagnostics.prior.variance[k]),
          diagnostics.posterior.mean[k],
          std::sqrt(diagnostics.posterior.variance[k]),
          static_cast<double>(diagnostics.flags[k]),
          impacts.empty() ? missing : impacts[k],
          where.x / domain_.horizontal[0].unit(),
          where.y / domain_.horizontal[1].unit(),
          where.z == dart_missing ? missing : where.z,
          static_cast<double>(where.vertical)};
  constexpr std::size_t from_the_impact = 5;
  if (!has_impacts_) std::shift_left(row.end() - from_the_impact, row.end(), 1);
  return row;
}

/// Each rank gets its share of the rows, and writes its stretch of every column.
void ObservationFile::write_jointly(Range rows) {
  const auto rank_of = [&](std::size_t k) {
    return part_with(waiting_[k].place - rows.begin, rows.size(), comm_.size());
  };
  const Delivery delivery(waiting_.size(), rank_of, comm_);
  const Range block = share(rows.size(), comm_.size(), comm_.rank());
  Rows columns(observation_columns(domain_, {}, axis_, has_impacts_).size(), block.size());
  for (const auto& [place, row] : delivery.send([&](std::size_t k) { return waiting_[k]; })) {
    for (std::size_t c = 0; c < columns.size(); ++c)
      columns[c][place - rows.begin - block.begin] = row[c];
  }
  std::vector<Target> targets;
  comm_.on_root([&] { targets = table_->leave(rows.size()); });
  JointWriter writer(file_ ? &*file_ : nullptr, std::move(targets), comm_);
  std::vector<JointWriter::Piece> pieces;
  for (std::size_t c = 0; c < columns.size(); ++c) pieces.push_back({c, block.begin, columns[c]});
  writer.write(pieces);
  writer.finish();
}

void ObservationFile::write_through_root(Range rows) {
  for (std::size_t first = rows.begin, next = 0; first < rows.end; first += least_rows_to_share) {
    std::vector<std::vector<std::size_t>> items(comm_.size());
    while (next < waiting_.size() && waiting_[next].place < first + least_rows_to_share)
      items[0].push_back(next++);
    const std::vector<PlacedRow> arrived =
        Delivery(std::move(items), comm_).send([&](std::size_t k) { return waiting_[k]; });
    comm_.on_root([&] {
      for (const auto& [place, row] : arrived) table_->put(place, row);
    });
  }
}

void ObservationFile::flush() {
  const std::size_t count = std::exchange(total_waiting_, 0);
  if (count == 0) return;
  if (!std::ranges::is_sorted(waiting_, {}, &PlacedRow::place))
    std::ranges::sort(waiting_, {}, &PlacedRow::place);
  const Range rows = comm_.hull(
      waiting_.empty() ? Range() : Range{waiting_.front().place, waiting_.back().place + 1});
  const bool is_one_stretch = rows.size() == count && count >= least_rows_to_share;
  if (is_one_stretch && comm_.any(comm_.is_root() && table_->is_next(rows.begin))) {
    write_jointly(rows);
  } else {
    write_through_root(rows);
  }
  waiting_.clear();
}

void ObservationFile::write(std::span<const Observation> observations,
                            std::span<const std::size_t> places,
                            const ObservationDiagnostics& diagnostics, std::size_t total,
                            std::span<const double> impacts) {
  if (comm_.size() == 1) {
    return comm_.together([&] {
      for (std::size_t k = 0; k < places.size(); ++k)
        table_->put(places[k], row_of(observations[k], diagnostics, impacts, k));
    });
  }
  if (waiting_.empty()) waiting_.reserve(places.size());
  for (std::size_t k = 0; k < places.size(); ++k)
    waiting_.push_back({places[k], row_of(observations[k], diagnostics, impacts, k)});
  constexpr std::size_t least_rows_to_send = 4096;
  total_waiting_ += total;
  if (total_waiting_ >= least_rows_to_send) flush();
}

void ObservationFile::checkpoint(Archive& archive) {
  flush();
  if (file_) {
    archive.entry("observations.nc", *file_);
    table_->checkpoint(archive, "observation_rows");
  }
  if (!archive.is_restoring() || !axis_.has_model_calendar()) return;
  comm_.together([&] {
    axis_ = restored_axis(NetcdfFile::open(archive.folder() / "observations.nc"), axis_);
  });
}

void ObservationFile::close() {
  flush();
  comm_.on_root([&] {
    table_->flush();
    describe_as_points(file_->here());
    file_->close();
  });
}

}  // namespace volley
