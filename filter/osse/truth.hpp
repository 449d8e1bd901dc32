#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "filter/experiment.hpp"
#include "filter/forecast.hpp"

namespace volley {

/// The run that stands for nature. Every rank has its own copy, which takes no longer than waiting
/// for one rank to advance it, and needs no messages.
class Truth {
 public:
  /// Spins up to the start of the experiment.
  Truth(const Experiment& experiment, const Interruption& is_interrupted);

  /// Moves away from the spun-up state if it is to be one more draw like the members.
  void depart();
  /// Advances through a cycle, and gives its simulated observations their values.
  void observe(Cycle& cycle);

  void checkpoint(Archive& archive) { archive.entry("truth", state_); }

  /// Empty if the experiment has no truth.
  [[nodiscard]] std::span<const double> state() const { return state_; }

 private:
  void require_finite(std::string_view when) const;
  [[nodiscard]] double with_gross_error(double value, const Cycle& cycle, std::size_t k) const;

  const Experiment& experiment_;
  std::vector<double> state_;
};

}  // namespace volley
