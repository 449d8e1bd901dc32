#pragma once

#include <deque>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "filter/estimator.hpp"
#include "filter/experiment.hpp"
#include "filter/forecast/band_forecast.hpp"
#include "filter/forecast/restart_run.hpp"
#include "filter/osse/regridder.hpp"

namespace volley {

/// The run that stands for nature. One rank holds it if its model needs a whole state, and
/// otherwise each holds a block. All calls are collective.
class Truth {
 public:
  /// Spins up to the start of the experiment, which must have a truth.
  explicit Truth(const Context& context);

  /// By slot, on the model's grids. A variable that it lacks is NaN.
  [[nodiscard]] std::vector<double> on(const Distribution& distribution) const;
  /// The same, with the model's own first state for such a variable.
  [[nodiscard]] std::vector<double> centre_on(const Distribution& distribution) const;
  /// On its own grids. Each rank gets its block.
  [[nodiscard]] std::vector<double> as_it_is() const;

  /// Moves away from the spun-up state if it is to be one more draw like the members.
  void depart();
  /// Advances through a cycle, and gives it the truth on the run's one distribution, and its
  /// simulated observations their values.
  void observe(Cycle& cycle, const Distribution& distribution);

  /// What it will be so many cycles after the one that it has just observed, by slot.
  [[nodiscard]] std::span<const double> later(const Cycle& cycle, std::size_t cycles);

  void checkpoint(Archive& archive) {
    archive.stretch("truth", strips_.elements.size(), first(), held_);
    if (restarts_) restarts_->checkpoint(archive);
  }

 private:
  /// Brings it from the ranks that hold it to a distribution of the model's elements.
  class View {
   public:
    View(const Truth& truth, const Distribution& distribution);

    /// The truth's own elements.
    [[nodiscard]] const Distribution& own() const { return own_; }
    [[nodiscard]] const Transpose& transpose() const { return transpose_; }
    [[nodiscard]] EnsembleComplete tiles_of(std::span<const double> held) const;
    [[nodiscard]] std::vector<double> for_the_model(const EnsembleComplete& tiles) const {
      return regridder_ ? (*regridder_)(tiles) : tiles.member(0);
    }

   private:
    Distribution own_;
    Transpose transpose_;
    std::optional<Regridder> regridder_;
  };

  [[nodiscard]] std::size_t first() const { return strips_.elements_on(comm_.rank()).begin; }
  void start(const Interruption& is_interrupted);
  /// Unless it is not to be, or cannot be.
  bool advance_in_bands(const Cycle& cycle);
  void add_model_error(std::span<double> state, Time time) const;
  void require_finite(std::span<const double> state, std::string_view when) const;
  void draw_values(Cycle& cycle, const Rows& exact) const;
  [[nodiscard]] double with_gross_error(double value, const Cycle& cycle, std::size_t k) const;

  const Experiment& experiment_;
  Communicator& comm_;
  PhaseClock& clock_;
  bool is_whole_;
  Strips strips_;
  std::vector<double> held_;
  std::optional<View> view_;
  std::optional<BandForecast> bands_;
  std::deque<std::vector<double>> future_;  ///< By slot, from the next cycle on.
  std::vector<double> furthest_;            ///< The last of those, as it is held.
  std::vector<double> by_slot_;
  std::optional<RestartRun> restarts_;
};

}  // namespace volley
