#pragma once

#include <string>

#include "core/grids/state_space.hpp"
#include "core/parallel/ensemble.hpp"
#include "io/netcdf/packing.hpp"
#include "io/netcdf/table.hpp"

namespace volley {

/// The values that a variable may take.
struct Bounds {
  std::string name;
  Range elements;
  double lowest;
  double highest;

  /// These return how many of this rank's values they moved.
  double clamp(StateComplete& ensemble) const;
  double clamp(EnsembleComplete& ensemble) const;
};

/// Keeps an ensemble within its bounds, and counts the values that it moves.
class Clamps {
 public:
  explicit Clamps(std::span<const Bounds> bounds)
      : bounds_(bounds), totals_(bounds.size()), uncounted_(totals_) {}

  template <typename Ensemble>
  void apply(Ensemble& ensemble) {
    for (std::size_t b = 0; b < bounds_.size(); ++b) uncounted_[b] += bounds_[b].clamp(ensemble);
  }

  [[nodiscard]] std::vector<Column> columns() const;
  /// The counts of all ranks since the last call. Collective.
  std::vector<double> take_counts(Communicator& comm);
  [[nodiscard]] std::vector<Named<double>> totals() const;
  void checkpoint(Archive& archive) { archive.entry("clamped", totals_); }

 private:
  std::span<const Bounds> bounds_;
  std::vector<double> totals_;
  std::vector<double> uncounted_;  ///< This rank's, which are not yet among the totals.
};

/// For each variable of the state.
std::vector<Interval> bounds_by_variable(std::span<const Bounds> all, const StateSpace& space);

}  // namespace volley
