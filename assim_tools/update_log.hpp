#pragma once

#include <span>
#include <vector>

#include "assim_tools/update.hpp"

namespace volley {

/// The updates of recent observations, kept so that each tile can take many of them in one visit.
class UpdateLog {
 public:
  UpdateLog(std::size_t members, std::size_t capacity)
      : row_length_(update_length(members)), rows_(capacity * row_length_) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t row_length() const { return row_length_; }
  [[nodiscard]] const double* row(std::size_t r) const { return rows_.data() + r * row_length_; }

  /// Makes room for the update of an observation.
  std::span<double> append(const AcceptedObservation& observation) {
    add_station(observation, size_, batch_start_, stations_);
    return {rows_.data() + size_++ * row_length_, row_length_};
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
  std::size_t row_length_;
  Buffer rows_;
  std::vector<Station> stations_;
  std::size_t size_ = 0;
  std::size_t batch_start_ = 0;
};

}  // namespace volley
