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
  Reference(const StateSpace& space, std::unique_ptr<Estimator> optimal)
      : space_(space), mean_over_(space), optimal_(std::move(optimal)) {}

  [[nodiscard]] Estimator& estimator() { return *optimal_; }
  void add_columns(std::vector<Column>& columns) const;
  /// Both filters must have ended the same cycle. Collective.
  void add_distances(CycleReport& report);

 private:
  const StateSpace& space_;
  SpatialMean mean_over_;
  std::unique_ptr<Estimator> optimal_;
};

}  // namespace volley
