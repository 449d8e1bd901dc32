#pragma once

#include <memory>
#include <optional>

#include "filter/bounds.hpp"
#include "filter/forecast/band_forecast.hpp"
#include "filter/forecast/restart_run.hpp"
#include "filter/parameters.hpp"

namespace volley {

/// Advances an ensemble through its cycles: as whole members, in bands, or by an outside program.
/// All calls that change it are collective.
class EnsembleForecast {
 public:
  /// It refers to all of these. `parameters` is null unless the members have their own.
  EnsembleForecast(const Context& context, EnsembleStore& ensemble, Clamps& clamps,
                   const MemberParameters* parameters);

  /// It does nothing unless the model needs whole members.
  void transpose_to_state_complete() {
    if (has_whole_members_) ensemble_.transpose_to_state_complete();
  }
  /// Adds the model's error too.
  void run(const Cycle& cycle);
  /// Starts from the oldest of the `earlier` ensembles, and replaces the others on its way to the
  /// time of the observations.
  void run_again(std::span<EnsembleComplete> earlier, const ObservationSpace& observations);

  /// The members' values of the operators that were evaluated during the last forecast.
  [[nodiscard]] const Rows& in_window() const { return in_window_; }
  /// What advances this rank's share of the members, if each has parameters of its own. Else null.
  [[nodiscard]] std::shared_ptr<const Model> members_model() const;
  /// Those that hold the rest of the members' variables now. Null if there are none.
  [[nodiscard]] const StoredEnsemble* files() const;
  void checkpoint(Archive& archive);

 private:
  void renew_model();
  StateComplete& advance_through(const ObservationSpace& observations);

  const Experiment& experiment_;
  Communicator& comm_;
  EnsembleStore& ensemble_;
  Clamps& clamps_;
  const MemberParameters* parameters_;
  bool has_whole_members_;
  Forecaster forecaster_;
  std::shared_ptr<const Model> own_model_;  ///< Of the members, with those parameters.
  std::optional<BandForecast> bands_;
  std::optional<RestartRun> restarts_;
  Rows in_window_;
};

}  // namespace volley
