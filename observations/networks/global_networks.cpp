#include "observations/networks/global_networks.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "core/elementary.hpp"
#include "core/random.hpp"
#include "io/csv.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

/// Relative to the densest place.
double radiosonde_density(const Location& where) {
  constexpr double over_the_oceans = 0.03;
  // Longitude, latitude and radius in degrees, and density.
  constexpr std::array<std::array<double, 4>, 7> lands{{{-97, 42, 22, 1},
                                                        {18, 51, 18, 1},
                                                        {115, 35, 20, 1},
                                                        {70, 50, 25, 0.4},
                                                        {135, -26, 15, 0.35},
                                                        {-58, -18, 18, 0.25},
                                                        {20, 0, 25, 0.12}}};
  double density = over_the_oceans;
  for (const auto& [x, y, radius, peak] : lands) {
    const Location centre{x * radians_per_degree, y * radians_per_degree};
    const double r = sphere_domain().distance(where, centre) / (radius * radians_per_degree);
    density = std::max(density, peak * math::exp(-r * r * r * r));
  }
  return density;
}

/// The headings that an axis may have in a list of stations.
Names headings_of(const DomainAxis& axis) {
  const std::map<std::string, Names> others{{"longitude", {"lon", "long", "lng"}},
                                            {"latitude", {"lat"}}};
  return concatenate({axis.name}, others.contains(axis.name) ? others.at(axis.name) : Names());
}

/// The size of a column's unit in that of an axis which is no angle.
double length_in(const CsvFile& file, std::size_t column, const DomainAxis& axis) {
  const std::optional<double> metres = size_of_unit(axis.units, Measure::length);
  if (metres) return file.unit_size(column, Measure::length, *metres) / *metres;
  if (!file.unit(column).empty() && size_of_unit(file.unit(column), Measure::length))
    throw bad_input("{}: its positions are lengths, but the model's have no unit", file.name());
  return 1;
}

Location read_station(const CsvFile& file, std::size_t row, const Grid& grid) {
  Location station;
  for (const DomainAxis& axis : grid.domain().axes()) {
    const std::size_t column = file.column(headings_of(axis));
    const double value =
        file.number(row, column) *
        (axis.is_angle ? file.unit_size(column, Measure::angle, axis.unit()) / axis.unit()
                       : length_in(file, column, axis));
    if (!(value >= axis.lowest && value <= axis.highest))
      throw file.error(
          row, column,
          fmt::format("{} is not between {} and {}", value, axis.lowest, axis.highest));
    station.*axis.coordinate = value * axis.unit();
  }
  station.vertical = grid.vertical().kind;
  if (station.vertical == Vertical::none) return station;
  const std::size_t level = file.column({"level", "lev"});
  const Measure measure =
      station.vertical == Vertical::pressure ? Measure::pressure : Measure::length;
  station.z =
      file.number(row, level) * (station.vertical == Vertical::level
                                     ? 1
                                     : file.unit_size(level, measure, grid.vertical().unit));
  return station;
}

class LimbSounder final : public Network {
 public:
  LimbSounder(const Orbit& orbit, Duration interval) : orbit_(orbit), interval_(interval) {}

  [[nodiscard]] std::size_t size() const override {
    return static_cast<std::size_t>((interval_ + orbit_.spacing - Duration(1)) / orbit_.spacing);
  }

  [[nodiscard]] std::size_t count_at(Time time) const override {
    return static_cast<std::size_t>((time + orbit_.spacing - first_before(time)) / orbit_.spacing);
  }

  void place(std::size_t k, Observation& observation) const override {
    observation.time =
        first_before(observation.time) + static_cast<std::int64_t>(k) * orbit_.spacing;
    observation.location = beneath(observation.time);
  }

 private:
  /// The first sounding after the start of the cycle that has this end.
  [[nodiscard]] Time first_before(Time end) const {
    const Time start = end - interval_;
    return start - (start % orbit_.spacing + orbit_.spacing) % orbit_.spacing + orbit_.spacing;
  }

  /// The orbit's plane keeps its angle to the sun, so the Earth turns under it once a day.
  [[nodiscard]] Location beneath(Time time) const {
    constexpr double turn = 2 * std::numbers::pi;
    const auto phase = [&](Duration period) {
      return turn * static_cast<double>((time % period).count()) /
             static_cast<double>(period.count());
    };
    const double along = phase(orbit_.period);
    const double longitude =
        math::atan2(math::cos(orbit_.inclination) * math::sin(along), math::cos(along)) -
        phase(std::chrono::days(1));
    return {longitude - turn * std::floor(longitude / turn),
            math::asin(math::sin(orbit_.inclination) * math::sin(along))};
  }

  Orbit orbit_;
  Duration interval_;
};

}  // namespace

std::shared_ptr<Network> radiosonde_network(const Grid& grid, std::size_t count, NetworkSeed seed,
                                            Communicator& comm) {
  std::vector<Location> stations;
  const Random random(seed.seed, Purpose::position);
  for (std::size_t first = 0; stations.size() < count; first += 2 * count) {
    std::vector<Location> found;
    const Range mine = share(2 * count, comm.size(), comm.rank());
    for (std::uint64_t trial = first + mine.begin; trial < first + mine.end; ++trial) {
      const Location where = grid.sample(random.uniform(seed.item(2 * trial)));
      if (random.uniform(seed.item(2 * trial + 1))[0] < radiosonde_density(where))
        found.push_back(where);
    }
    comm.check_in();
    std::ranges::copy(comm.concatenate<Location>(found), std::back_inserter(stations));
  }
  stations.resize(count);
  return fixed_stations(std::move(stations));
}

std::shared_ptr<Network> listed_stations(const Grid& grid, const std::filesystem::path& path,
                                         Names* warnings) {
  const CsvFile file(
      read_text_file(path), path.string(), {headings_of(grid.domain().axes().back())},
      {"location", "longitude", "lon", "long", "lng", "latitude", "lat", "level", "lev", "x", "y"});
  if (warnings != nullptr) *warnings = file.warnings();
  if (file.rows() == 0) throw bad_input("{}: it lists no stations", path.string());
  std::vector<Location> stations;
  for (std::size_t row = 0; row < file.rows(); ++row)
    stations.push_back(read_station(file, row, grid));
  return fixed_stations(std::move(stations));
}

std::shared_ptr<Network> limb_sounder(const Grid& grid, const Orbit& orbit, Duration interval) {
  return profiles_of(std::make_shared<LimbSounder>(orbit, interval), grid);
}

}  // namespace volley
