#pragma once

#include <functional>

#include "assim_tools/local/gram_kernel.hpp"
#include "assim_tools/local/weight_change.hpp"
#include "core/time.hpp"

namespace volley {

/// Neighbouring places, which share most of their observations. A solver
/// asks for what reaches a place, sets the change that it makes there, and applies that.
class PlaceBlock {
 public:
  PlaceBlock(const ScaledObservations& observations, std::size_t members,
             const Localization& localization, Simd simd, Time time);

  /// It gets the change at a place, and the solver's statistic there.
  using Apply = std::function<void(const Place&, const WeightChange&, double statistic)>;
  /// For the driver: takes these places, and the stations that may reach them.
  void move_to(std::span<const Place> places, std::span<const Station> nearby, Apply apply) {
    places_ = places;
    nearby_ = nearby;
    apply_ = std::move(apply);
  }

  [[nodiscard]] std::span<const Place> places() const { return places_; }
  [[nodiscard]] const ScaledObservations& observations() const { return observations_; }
  [[nodiscard]] std::size_t members() const { return members_; }
  [[nodiscard]] Time time() const { return time_; }
  /// The observations with a weight above zero at a place. It stops soon after it has more than
  /// `most`.
  std::span<const WeightedRow> reaching(const Place& place, std::size_t most = ~std::size_t{0});
  /// Calls `use` for each of some places, with Y^T W Y and then Y^T W d as the rows of a matrix
  /// that it may change. Y has the observations' anomalies, d their innovations and W their
  /// weights.
  void with_sums(std::span<const Place> places,
                 const std::function<void(const Place&, double* rows)>& use);

  [[nodiscard]] WeightChange& change() { return change_; }
  /// Makes that change at a place.
  void apply(const Place& place, double statistic = missing) { apply_(place, change_, statistic); }

  double flops = 0;

 private:
  const ScaledObservations& observations_;
  std::size_t members_;
  Time time_;
  GramKernel gram_;
  std::span<const Place> places_;
  std::span<const Station> nearby_;
  Apply apply_;
  std::vector<WeightedRow> reaching_;
  WeightChange change_;
  Buffer sums_;
};

}  // namespace volley
