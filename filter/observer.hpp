#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "filter/experiment.hpp"

namespace volley {

/// Says what is observed in each cycle. Simulated observations have no values yet.
class Observer {
 public:
  explicit Observer(const Experiment& experiment);

  /// Cycles must be asked for in order.
  [[nodiscard]] Cycle plan(std::size_t number);
  /// Those of the first cycle that has any.
  [[nodiscard]] std::vector<Observation> typical() const;
  /// The places of the stored observations that belong to no cycle.
  [[nodiscard]] std::span<const std::size_t> outside_the_run() const { return outside_; }
  void checkpoint(Archive& archive) { archive.numbers("observations_planned", planned_); }

 private:
  [[nodiscard]] std::int64_t cycle_of(std::size_t place) const;
  [[nodiscard]] std::span<const std::size_t> stored_from(std::size_t first,
                                                         std::size_t cycle) const;
  [[nodiscard]] std::vector<Observation> observations_at(Time time,
                                                         std::span<const std::size_t> stored) const;

  const ObservingSystem& system_;
  const Schedule& schedule_;
  const QualityControl& control_;
  std::vector<std::size_t> inside_;  ///< The places of stored observations, cycle after cycle.
  std::vector<std::size_t> outside_;
  std::size_t planned_ = 0;  ///< The observations of all earlier cycles.
};

}  // namespace volley
