#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "filter/estimator.hpp"
#include "filter/experiment.hpp"
#include "filter/restart_run.hpp"

namespace volley {

/// The run that stands for nature. One rank holds it if its model needs a whole state, and
/// otherwise each holds a block. All calls are collective.
class Truth {
 public:
  /// Spins up to the start of the experiment, which must have a truth.
  explicit Truth(const Context& context);

  /// By slot.
  [[nodiscard]] std::vector<double> on(const Distribution& distribution) const;

  /// Moves away from the spun-up state if it is to be one more draw like the members.
  void depart();
  /// Advances through a cycle, and gives it the truth on the run's one distribution, and its
  /// simulated observations their values.
  void observe(Cycle& cycle, const Distribution& distribution);

  void checkpoint(Archive& archive) {
    archive.stretch("truth", strips_.elements.size(), first(), held_);
    if (restarts_) restarts_->checkpoint(archive);
  }

 private:
  [[nodiscard]] std::size_t first() const { return strips_.elements_on(comm_.rank()).begin; }
  void start(const Interruption& is_interrupted);
  void forecast_outside(const Cycle& cycle, EnsembleComplete& state,
                        const Distribution& distribution);
  void require_finite(std::string_view when) const;
  void draw_values(Cycle& cycle, const Rows& exact) const;
  [[nodiscard]] double with_gross_error(double value, const Cycle& cycle, std::size_t k) const;

  const Experiment& experiment_;
  Communicator& comm_;
  PhaseClock& clock_;
  bool is_whole_;
  Strips strips_;
  std::vector<double> held_;
  std::optional<Transpose> transpose_;
  std::vector<double> by_slot_;
  std::optional<RestartRun> restarts_;
};

}  // namespace volley
