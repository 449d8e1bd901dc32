#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "filter/experiment.hpp"

namespace volley {

/// Says what is observed in each cycle. Simulated observations have no values yet. Each rank
/// deals with its own share, and the first three calls are collective.
class Observer {
 public:
  Observer(const Experiment& experiment, Communicator& comm);

  /// Cycles must be asked for in order. The observations go to the ranks that hold the state
  /// round them.
  [[nodiscard]] Cycle plan(std::size_t number, const Distribution& state);
  /// Where this rank's observations are, in the first cycle that has any.
  [[nodiscard]] std::vector<Location> typical() const;
  /// Those of this rank's stored observations that belong to no cycle.
  [[nodiscard]] std::span<const std::size_t> outside_the_run() const { return outside_; }
  void checkpoint(Archive& archive) { archive.numbers("observations_planned", planned_); }

 private:
  /// An observation, its number in its cycle and its place in the run.
  struct Numbered {
    Observation observation;
    std::size_t number;
    std::size_t place;
  };
  /// This rank's stretch of a cycle's observations.
  struct Stretch {
    Range numbers;
    std::size_t total;
    std::function<Numbered(std::size_t number)> at;
  };

  /// Those of `inside_` that belong to one cycle.
  struct Run {
    std::size_t cycle;
    Range inside;
  };

  [[nodiscard]] std::int64_t cycle_of(std::size_t k) const;
  [[nodiscard]] Stretch stored_in(std::size_t cycle) const;
  [[nodiscard]] Stretch simulated_in(std::size_t cycle) const;
  [[nodiscard]] Stretch stretch_of(std::size_t cycle) const {
    return system_.instruments.empty() ? stored_in(cycle) : simulated_in(cycle);
  }

  Communicator& comm_;
  const Experiment& experiment_;
  const ObservingSystem& system_;
  const Schedule& schedule_;
  std::vector<std::size_t> inside_;  ///< This rank's stored observations, cycle after cycle.
  std::vector<Run> runs_;
  std::vector<std::size_t> outside_;
  std::size_t planned_ = 0;  ///< The observations of all earlier cycles.
};

}  // namespace volley
