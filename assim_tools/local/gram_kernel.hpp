#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "assim_tools/accepted.hpp"
#include "core/buffer.hpp"
#include "core/numerics/simd.hpp"
#include "localization/localization.hpp"

namespace volley {

/// The Gram kernel takes at most so many places at a time.
inline constexpr std::size_t most_places_together = 64;
/// So many of its vectors of sums stay in registers.
inline constexpr std::size_t slice_entries = 12;

/// Observations in units of their error's standard deviation. Each is a row of its anomalies,
/// padded with zeros to `length`, and then its innovation.
struct ScaledObservations {
  std::size_t length;
  Buffer rows{};
  /// The same as they came. An observation's `row` is one of the `priors`.
  std::span<const AcceptedObservation> accepted{};
  const Rows* priors = nullptr;

  [[nodiscard]] std::size_t stride() const { return length + 1; }
  [[nodiscard]] const double* anomalies(std::size_t k) const { return rows.data() + k * stride(); }
  [[nodiscard]] double innovation(std::size_t k) const { return anomalies(k)[length]; }
};

/// Elements at one place share their weights, and so their transform.
struct Place {
  Site site;
  std::uint64_t variable;  ///< Its bit, if any variable is ever excluded.

  bool operator==(const Place&) const = default;
  bool operator<(const Place& other) const {
    return site != other.site ? site < other.site : variable < other.variable;
  }
};

struct WeightedRow {
  std::size_t row;
  double weight;
};

/// Forms Y^T W Y and Y^T W d, for the anomalies Y, the innovations d and the taper W at a place.
/// A station's products are formed once for many places. Each entry sums the stations in order, so
/// that neither the vector width nor the other places change a bit.
class GramKernel {
 public:
  GramKernel(const ScaledObservations& observations, std::size_t members, Localization localization,
             Simd simd);

  /// The observations with a weight above zero. It stops soon after it has more than `most`.
  void find_weights(const Place& place, std::span<const Station> stations, std::size_t most,
                    std::vector<WeightedRow>& found) const;

  /// How many places `accumulate` takes at a time.
  [[nodiscard]] std::size_t most_places() const { return most_places_; }
  /// Returns the number of pairs of a place and a station with a weight above zero.
  std::size_t accumulate(std::span<const Place> places, std::span<const Station> stations);
  /// The sums at one of those places: the matrix, and the vector as one more row. The rows have the
  /// observations' `length`, and there is one for each member.
  void unpack(std::size_t place, double* rows) const;

  /// A vector of sums: the products of one value of an observation's row with some adjacent ones.
  struct Entry {
    std::uint32_t factor;
    std::uint32_t first;
  };

 private:
  const ScaledObservations& observations_;
  std::size_t members_;
  Localization localization_;
  Simd simd_;
  std::size_t lanes_;
  std::vector<Entry> entries_;
  std::size_t most_places_;
  Buffer sums_;  ///< Stored [place][entry][lane].
};

}  // namespace volley
