#pragma once

#include <span>
#include <utility>
#include <vector>

#include "assim_tools/regression/update.hpp"

namespace volley {

/// A log's updates as the kernel reads them.
template <typename Real>
struct UpdateRows {
  const Real* rows;
  /// For each update whose increments are a multiple of its regressor plus a constant, as the
  /// EAKF's are, that multiple. It is NaN for any other, and for one that shrinks the spread so far
  /// that a running sum of squares would lose its digits. It is null if they are not known.
  const Real* multiples = nullptr;
};

/// The updates of recent observations, kept so that each tile can take many of them in one visit.
class UpdateLog {
 public:
  UpdateLog(std::size_t members, std::size_t capacity)
      : members_(members), rows_(capacity, update_length(members)) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t capacity() const { return rows_.size(); }
  [[nodiscard]] std::size_t row_length() const { return rows_.length(); }
  [[nodiscard]] const double* row(std::size_t r) const { return rows_[r].data(); }

  // These two work out what they lack, so all the updates must have been found.
  [[nodiscard]] UpdateRows<double> with_multiples() const;
  /// Each regressor is scaled to a length of 1, so that any unit suits the range of a float.
  [[nodiscard]] UpdateRows<float> in_floats() const;

  [[nodiscard]] std::span<double> rows_of(const Station& station) {
    return rows_.from(station.first, station.count);
  }
  [[nodiscard]] std::span<double> operator[](std::size_t r) { return rows_[r]; }

  /// Makes room for the updates of one report, and says where they are.
  Station append(std::span<const AcceptedObservation> report) {
    const Station added = station_of(report.front(), size_, report.size());
    size_ += added.count;
    if (stations_.size() > batch_start_ && stations_.back().count % longest_report == 0 &&
        belongs_to(report.front(), stations_.back())) {
      stations_.back().count += added.count;
    } else {
      stations_.push_back(added);
    }
    return added;
  }
  /// The same for all of a station's, which stays a station of its own.
  Station append(const Station& station) {
    stations_.emplace_back(station).first =
        static_cast<std::uint32_t>(std::exchange(size_, size_ + station.count));
    return stations_.back();
  }

  void begin_batch() { batch_start_ = stations_.size(); }
  void clear() {
    stations_.clear();
    derived_.clear();
    size_ = batch_start_ = 0;
  }

  [[nodiscard]] std::span<const Station> all() const { return stations_; }
  [[nodiscard]] std::span<const Station> this_batch() const { return all().subspan(batch_start_); }

 private:
  struct Derived {
    std::vector<double> multiples;
    std::vector<float> float_rows;
    std::vector<float> float_multiples;

    void clear() { multiples.clear(), float_rows.clear(), float_multiples.clear(); }
  };

  std::size_t members_;
  Rows rows_;
  mutable Derived derived_;
  std::vector<Station> stations_;
  std::size_t size_ = 0;
  std::size_t batch_start_ = 0;
};

}  // namespace volley
