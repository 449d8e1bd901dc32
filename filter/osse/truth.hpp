#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "filter/osse/free_forecast.hpp"
#include "filter/osse/regridder.hpp"

namespace volley {

/// The run that stands for nature, as an ensemble of one member of which each rank has a block. All
/// calls are collective.
class Truth {
 public:
  /// Spins up to the start of the experiment, which must have a truth.
  explicit Truth(const Context& context);

  /// By slot, on the model's grids. A variable that it lacks is NaN.
  [[nodiscard]] std::vector<double> on(const Distribution& distribution) const;
  /// The same, with the model's own first state for such a variable.
  [[nodiscard]] std::vector<double> centre_on(const Distribution& distribution) const;
  /// On its own grids. Each rank gets its block.
  [[nodiscard]] std::vector<double> as_it_is() const { return state_.tiles().member(0); }

  /// Moves away from the spun-up state if it is to be one more draw like the members.
  void depart();
  /// Advances through a cycle, and gives it the truth on the run's one distribution, and its
  /// simulated observations their values.
  void observe(Cycle& cycle, const Distribution& distribution);

  /// What it will be so many cycles after the one that it has just observed, by slot.
  [[nodiscard]] std::span<const double> later(const Cycle& cycle, std::size_t cycles);

  void checkpoint(Archive& archive);

 private:
  /// `regridder` is made if it is needed and empty.
  std::vector<double> for_the_model(const EnsembleComplete& own, const Distribution& distribution,
                                    std::optional<Regridder>& regridder) const;
  void require_finite(const std::string& when);
  void draw_values(Cycle& cycle, const Rows& exact) const;
  [[nodiscard]] double with_gross_error(double value, const Cycle& cycle, std::size_t k) const;

  Context context_;
  const Experiment& experiment_;
  EnsembleStore state_;
  EnsembleForecast forecast_;
  const Distribution* distribution_ = nullptr;  ///< The run's.
  std::optional<Regridder> regridder_;          ///< To that, if it has its own grids.
  std::vector<double> by_slot_;
  std::deque<std::vector<double>> future_;  ///< By slot, from the next cycle on.
  std::optional<FreeForecast> ahead_;       ///< It has reached the last of those.
};

}  // namespace volley
