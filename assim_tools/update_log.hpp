#pragma once

#include <span>
#include <utility>
#include <vector>

#include "assim_tools/update.hpp"

namespace volley {

/// The updates of recent observations, kept so that each tile can take many of them in one visit.
class UpdateLog {
 public:
  UpdateLog(std::size_t members, std::size_t capacity) : rows_(capacity, update_length(members)) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t capacity() const { return rows_.size(); }
  [[nodiscard]] std::size_t row_length() const { return rows_.length(); }
  [[nodiscard]] const double* row(std::size_t r) const { return rows_[r].data(); }

  /// Makes room for the update of an observation.
  std::span<double> append(const AcceptedObservation& observation) {
    add_station(observation, size_, batch_start_, stations_);
    return rows_[size_++];
  }
  /// The same for all of a station's, which stays a station of its own.
  std::span<double> append(const Station& station) {
    stations_.emplace_back(station).first = static_cast<std::uint32_t>(size_);
    return rows_.from(std::exchange(size_, size_ + station.count), station.count);
  }

  void begin_batch() { batch_start_ = stations_.size(); }
  void clear() {
    stations_.clear();
    size_ = batch_start_ = 0;
  }

  [[nodiscard]] std::span<const Station> all() const { return stations_; }
  [[nodiscard]] std::span<const Station> this_batch() const { return all().subspan(batch_start_); }
  /// The latest observation alone.
  [[nodiscard]] Station latest() const {
    Station station = stations_.back();
    station.first += station.count - 1;
    station.count = 1;
    return station;
  }

 private:
  Rows rows_;
  std::vector<Station> stations_;
  std::size_t size_ = 0;
  std::size_t batch_start_ = 0;
};

}  // namespace volley
