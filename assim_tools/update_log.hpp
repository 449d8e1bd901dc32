#pragma once

#include <span>
#include <vector>

#include "core/buffer.hpp"
#include "localization/localization.hpp"

namespace volley {

/// The updates of recent observations, kept so that each tile can take many of them in one visit.
class UpdateLog {
 public:
  UpdateLog(std::size_t members, std::size_t capacity)
      : row_length_(2 * members), rows_(capacity * row_length_) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t row_length() const { return row_length_; }
  [[nodiscard]] const double* row(std::size_t r) const { return rows_.data() + r * row_length_; }

  /// Makes room for the update of an observation at `site`, whose taper has this `scale`.
  std::span<double> append(const Site& site, double scale) {
    if (stations_.size() > batch_start_ && stations_.back().site == site &&
        stations_.back().scale == scale) {
      ++stations_.back().count;
    } else {
      stations_.push_back({site, scale, static_cast<std::uint32_t>(size_), 1});
    }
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
