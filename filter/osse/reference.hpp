#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "diagnostics/scores.hpp"
#include "filter/estimator.hpp"

namespace volley {

/// An optimal filter that runs beside the method, and measures how far that is from it.
class Reference {
 public:
  /// The method's reports are on `distribution`. Collective.
  Reference(const StateSpace& space, const Distribution& distribution,
            std::unique_ptr<Estimator> optimal)
      : space_(space),
        distribution_(distribution),
        mean_over_(space, distribution),
        optimal_(std::move(optimal)) {}

  [[nodiscard]] Estimator& estimator() { return *optimal_; }
  void add_columns(std::vector<Column>& columns) const;
  /// Both filters must have ended the same cycle. Collective.
  void add_distances(CycleReport& report);

 private:
  const StateSpace& space_;
  Distribution distribution_;
  SpatialMean mean_over_;
  std::unique_ptr<Estimator> optimal_;
};

}  // namespace volley
