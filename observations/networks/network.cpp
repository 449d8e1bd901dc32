#include "observations/networks/network.hpp"

#include <utility>

#include "core/random.hpp"

namespace volley {
namespace {

Location draw(const Grid& grid, NetworkSeed seed, Time time, std::size_t station) {
  const Random random(seed.seed, Purpose::position, time);
  return grid.sample(random.uniform(seed.item(station)));
}

class FixedStations final : public Network {
 public:
  explicit FixedStations(std::vector<Location> stations) : stations_(std::move(stations)) {}

  [[nodiscard]] std::size_t size() const override { return stations_.size(); }

  void place(Observation pattern, std::vector<Observation>& observations) const override {
    for (const Location& station : stations_) {
      pattern.location = station;
      observations.push_back(pattern);
    }
  }

 private:
  std::vector<Location> stations_;
};

class RandomPositions final : public Network {
 public:
  RandomPositions(std::shared_ptr<const Grid> grid, std::size_t count, NetworkSeed seed)
      : grid_(std::move(grid)), count_(count), seed_(seed) {}

  [[nodiscard]] std::size_t size() const override { return count_; }

  void place(Observation pattern, std::vector<Observation>& observations) const override {
    for (std::size_t i = 0; i < count_; ++i) {
      pattern.location = draw(*grid_, seed_, pattern.time, i);
      observations.push_back(pattern);
    }
  }

 private:
  std::shared_ptr<const Grid> grid_;
  std::size_t count_;
  NetworkSeed seed_;
};

class Profiles final : public Network {
 public:
  Profiles(std::shared_ptr<const Network> network, const Grid& grid)
      : network_(std::move(network)) {
    for (const std::size_t point : grid.thinned(grid.size()))
      levels_.push_back(grid.location(point));
  }

  [[nodiscard]] std::size_t size() const override { return network_->size() * levels_.size(); }

  void place(Observation pattern, std::vector<Observation>& observations) const override {
    std::vector<Observation> feet;
    network_->place(pattern, feet);
    for (Observation& observation : feet) {
      for (const Location& level : levels_) {
        observation.location.z = level.z;
        observation.location.vertical = level.vertical;
        observations.push_back(observation);
      }
    }
  }

 private:
  std::shared_ptr<const Network> network_;
  std::vector<Location> levels_;
};

}  // namespace

std::shared_ptr<Network> fixed_stations(std::vector<Location> stations) {
  return std::make_shared<FixedStations>(std::move(stations));
}

std::shared_ptr<Network> profiles_of(std::shared_ptr<const Network> network, const Grid& grid) {
  return std::make_shared<Profiles>(std::move(network), grid);
}

std::shared_ptr<Network> grid_network(const Grid& grid, std::size_t stride) {
  const std::vector<std::size_t> points = grid.thinned(stride);
  std::vector<Location> stations(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) stations[i] = grid.location(points[i]);
  return std::make_shared<FixedStations>(std::move(stations));
}

std::shared_ptr<Network> random_stations(const Grid& grid, std::size_t count, NetworkSeed seed) {
  std::vector<Location> stations(count);
  for (std::size_t i = 0; i < count; ++i) stations[i] = draw(grid, seed, Time::zero(), i);
  return std::make_shared<FixedStations>(std::move(stations));
}

std::shared_ptr<Network> random_positions(std::shared_ptr<const Grid> grid, std::size_t count,
                                          NetworkSeed seed) {
  return std::make_shared<RandomPositions>(std::move(grid), count, seed);
}

}  // namespace volley
