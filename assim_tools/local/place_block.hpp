#pragma once

#include <map>

#include "assim_tools/local/gram_kernel.hpp"
#include "assim_tools/regression/regression_kernel.hpp"
#include "core/numerics/product_kernel.hpp"
#include "core/time.hpp"

namespace volley {

/// Neighbouring places, which share most of their observations, with the elements at each. A solver
/// asks for what reaches a place, sets the change that it makes there, and applies that.
class PlaceBlock {
 public:
  PlaceBlock(const ScaledObservations& observations, std::size_t members,
             const Localization& localization, Simd simd, Time time);

  // These two are for the driver.
  void add(const SitedTile& target, bool is_present_state);
  /// Calls `solve` with the elements that have been added since the last time.
  void solve_with(std::span<const Station> nearby, const std::function<void()>& solve);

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

  /// An element gains its anomalies times `left` times `right`, which have `terms` columns and
  /// rows. With no terms, it gains its anomalies times `right` alone. All rows are padded to whole
  /// vectors.
  struct Change {
    Buffer left;
    Buffer right;
    std::size_t terms = 0;
  };
  [[nodiscard]] Change& change() { return change_; }
  /// Makes that change to all the elements at a place.
  void apply(const Place& place, double statistic = missing);

  /// The solver's statistic at each place that has one, and the number of the state's elements
  /// there.
  std::vector<std::pair<double, std::size_t>> statistics;
  double flops = 0;

 private:
  /// The members of one element, `stride` apart.
  struct Element {
    double* values;
    std::size_t stride;
  };
  struct Elements {
    std::vector<Element> all;
    std::size_t of_the_state = 0;
  };

  void apply_together(std::span<const Element> elements);

  const ScaledObservations& observations_;
  std::size_t members_;
  Time time_;
  GramKernel gram_;
  MatrixProduct multiply_;
  std::map<Place, Elements> elements_;
  std::map<Place, Elements>::iterator last_ = elements_.end();
  std::vector<Place> places_;
  std::span<const Station> nearby_;
  std::vector<WeightedRow> reaching_;
  Change change_;
  Buffer sums_;
  Buffer work_;
};

}  // namespace volley
