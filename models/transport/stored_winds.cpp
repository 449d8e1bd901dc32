#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "core/elementary.hpp"
#include "core/error.hpp"
#include "core/grids/state_space.hpp"
#include "core/process/memory.hpp"
#include "core/time/calendar.hpp"
#include "core/units.hpp"
#include "io/ensembles/stored_grid.hpp"
#include "io/ensembles/stored_layout.hpp"
#include "io/ensembles/stored_times.hpp"
#include "models/transport/winds.hpp"

namespace volley {
namespace {

/// In m/s.
double speed_unit(const NetcdfFile& file, const std::string& name) {
  const std::string units = file.text_attributes(name)["units"];
  if (const std::optional<double> size = units.empty() ? 1 : size_of_unit(units, Measure::speed))
    return *size;
  throw bad_input("{}: '{}' is in {}, which is not understood as a speed", file.path().string(),
                  name, excerpt(units));
}

/// The wind at a pole, from the row next to it. A pole has one wind vector, so its eastward and
/// northward parts are each a wave of number 1 in longitude. All other waves must die away towards
/// it, or the flow there would have a divergence without bound.
struct PolarWind {
  PolarWind(const Grid& grid, double sign) {
    for (std::size_t point = 0; point < grid.size(); ++point)
      last_row = std::max(last_row, sign * grid.location(point).y);
    // The row is sampled evenly, whatever its own spacing.
    const std::size_t samples =
        std::max(grid.axes().front().values.size(), grid.axes().back().values.size());
    for (std::size_t s = 0; s < 4 * samples; ++s) {
      const double x = std::numbers::pi / 2 * static_cast<double>(s) / static_cast<double>(samples);
      std::vector<Term> terms;
      grid.interpolate({x, sign * last_row}, terms);
      for (const auto& [index, weight] : terms) {
        cosine.push_back({index, weight * math::cos(x) / static_cast<double>(2 * samples)});
        sine.push_back({index, weight * math::sin(x) / static_cast<double>(2 * samples)});
      }
    }
  }

  double last_row = 0;
  std::vector<Term> cosine;  ///< These give the wave's two amplitudes.
  std::vector<Term> sine;
};

double sum_of(std::span<const Term> terms, std::span<const double> field) {
  double sum = 0;
  for (const Term& term : terms) sum += term.weight * field[term.index];
  return sum;
}

/// One wind component of a file, and how to bring it to the faces that it blows through.
class Component {
 public:
  Component(const NetcdfFile& file, const std::string& name, const TransportMesh& mesh,
            bool eastward, Names& warnings)
      : file_(file),
        name_(name),
        grid_(read_grid(file, name, warnings)),
        poles_{PolarWind(*grid_, -1), PolarWind(*grid_, 1)},
        faces_(mesh.size()) {
    const std::vector<std::size_t> members = copies_of(file, name).members;
    copy_ = members.front();
    if (members.size() > 1)
      warnings.push_back(
          fmt::format("'{}' has {} members, and the first is taken", name, members.size()));
    const double unit = speed_unit(file, name);
    for (std::size_t j = 1; j < mesh.latitudes - (eastward ? 1 : 0); ++j) {
      const double y = eastward ? mesh.latitude(static_cast<double>(j)) : mesh.south_edge(j);
      const double length = eastward ? mesh.height() : mesh.width() * math::cos(y);
      for (std::size_t i = 0; i < mesh.longitudes; ++i) {
        const double x = eastward ? mesh.west_edge(i) : mesh.longitude(static_cast<double>(i));
        std::vector<Term>& terms = faces_[j * mesh.longitudes + i] = terms_at({x, y});
        for (Term& term : terms) term.weight *= unit * length / (1000 * earth_radius_km);
      }
    }
  }

  [[nodiscard]] std::vector<double> flow(std::size_t record) const {
    std::vector<double> field(grid_->size());
    read_field(file_, name_, copy_, field, record);
    if (!all_finite(field)) {
      throw bad_input("{}: '{}' has missing values at time {}", file_.path().string(), name_,
                      record + 1);
    }
    for (const PolarWind& pole : poles_)
      field.insert(field.end(), {sum_of(pole.cosine, field), sum_of(pole.sine, field)});
    std::vector<double> result;
    for (const std::vector<Term>& terms : faces_) result.push_back(sum_of(terms, field));
    return result;
  }

 private:
  /// The four places beyond the grid's own are the amplitudes of the winds at the two poles.
  [[nodiscard]] std::vector<Term> terms_at(const Location& where) const {
    std::vector<Term> terms;
    grid_->interpolate(where, terms);
    if (terms.empty())
      throw bad_input("{}: '{}' must cover the globe, on one level", file_.path().string(), name_);
    const std::size_t side = where.y > 0 ? 1 : 0;
    const double last_row = poles_[side].last_row;
    if (std::abs(where.y) <= last_row) return terms;
    const double polar = (std::abs(where.y) - last_row) / (std::numbers::pi / 2 - last_row);
    for (Term& term : terms) term.weight *= 1 - polar;
    terms.push_back({grid_->size() + 2 * side, polar * math::cos(where.x)});
    terms.push_back({grid_->size() + 2 * side + 1, polar * math::sin(where.x)});
    return terms;
  }

  const NetcdfFile& file_;
  std::string name_;
  std::shared_ptr<const Grid> grid_;
  std::array<PolarWind, 2> poles_;
  std::size_t copy_ = 0;
  std::vector<std::vector<Term>> faces_;
};

/// Day 0 alone if it has one record, whose time then makes no difference.
std::vector<Time> times_of(const NetcdfFile& file, const std::string& variable,
                           const WindFile& source, Names& warnings) {
  std::size_t records = 1;
  std::size_t along = 0;
  for (const NetcdfFile::Dimension& dimension : file.dimensions(variable)) {
    if (!is_time_dimension(file, dimension.name) || dimension.size == 1) continue;
    records *= dimension.size;
    ++along;
  }
  if (records == 1) return {Time(0)};
  const std::optional<StoredTimes> stored = valid_times(file, variable);
  if (!stored || stored->times.size() != records || along > 1) {
    throw bad_input("{}: '{}' needs one dimension of time, with a coordinate that has units",
                    file.path().string(), variable);
  }
  if (!stored->axis.caveat().empty() && !contains(warnings, stored->axis.caveat()))
    warnings.push_back(stored->axis.caveat());
  // Without an ensemble's date, the first keeps its own, whatever the calendar.
  std::vector<Time> times = stored->times;
  const std::optional<Time> own =
      source.start ? source.start->first.on(stored->axis) : std::nullopt;
  const Duration shift = own ? source.start->second - *own
                         : stored->axis.has_model_calendar()
                             ? count_of(stored->axis.date_at(times[0])) - times[0]
                             : Duration(0);
  for (Time& time : times) time += shift;
  return times;
}

class StoredWinds final : public Winds {
 public:
  StoredWinds(const TransportMesh& mesh, const WindFile& source, Names& warnings)
      : name_(source.path.string()) {
    const NetcdfFile file = NetcdfFile::open(source.path);
    const Component eastward(file, source.eastward, mesh, true, warnings);
    const Component northward(file, source.northward, mesh, false, warnings);
    const std::vector<Time> times = times_of(file, source.eastward, source, warnings);
    const double bytes =
        static_cast<double>(times.size()) * static_cast<double>(2 * mesh.size() * sizeof(double));
    if (bytes > memory_for_this_rank())
      throw bad_input("{}: its winds need {} on each rank, and a rank may have {}", name_,
                      format_bytes(bytes), format_bytes(memory_for_this_rank()));
    if (times != times_of(file, source.northward, source, warnings) ||
        std::ranges::adjacent_find(times, std::greater_equal<>()) != times.end()) {
      throw bad_input("{}: both winds must have the same, rising times", name_);
    }
    for (std::size_t record = 0; record < times.size(); ++record) {
      seconds_.push_back(static_cast<double>(
          (times[record] - (source.starts_at_zero ? times[0] : Time(0))).count()));
      flows_.push_back({eastward.flow(record), northward.flow(record)});
    }
  }

  [[nodiscard]] FaceFlow at(double seconds) const override {
    if (is_steady()) return flows_[0];
    const auto next = static_cast<std::size_t>(
        std::upper_bound(seconds_.begin() + 1, seconds_.end() - 1, seconds) - seconds_.begin());
    const double fraction = (seconds - seconds_[next - 1]) / (seconds_[next] - seconds_[next - 1]);
    FaceFlow flow = flows_[next - 1];
    for (std::size_t i = 0; i < flow.eastward.size(); ++i) {
      flow.eastward[i] += fraction * (flows_[next].eastward[i] - flow.eastward[i]);
      flow.northward[i] += fraction * (flows_[next].northward[i] - flow.northward[i]);
    }
    return flow;
  }

  [[nodiscard]] bool is_steady() const override { return flows_.size() == 1; }

  void require(Time first, Time last) const override {
    const auto from = static_cast<double>(first.count());
    const auto to = static_cast<double>(last.count());
    if (is_steady() || (from >= seconds_.front() && to <= seconds_.back())) return;
    throw bad_input(
        "{} has winds from day {:g} to day {:g}, but the run, with any spin-up, is from day {:g} "
        "to day {:g}",
        name_, seconds_.front() / 86400, seconds_.back() / 86400, from / 86400, to / 86400);
  }

 private:
  std::string name_;
  std::vector<double> seconds_;
  std::vector<FaceFlow> flows_;
};

}  // namespace

std::shared_ptr<const Winds> stored_winds(const TransportMesh& mesh, const WindFile& file,
                                          Names* warnings) {
  Names unheeded;
  return std::make_shared<StoredWinds>(mesh, file, warnings == nullptr ? unheeded : *warnings);
}

}  // namespace volley
