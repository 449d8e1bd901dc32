#pragma once

#include "filter/forecast/band_forecast.hpp"
#include "filter/forecast/restart_run.hpp"

namespace volley {

/// Advances an ensemble, or a truth of one member: as whole members, in bands, or by an outside
/// program. It leaves the ensemble in its tiles. All calls are collective.
class EnsembleForecast {
 public:
  enum class Role : std::uint8_t {
    cycled,  ///< The members that are analysed, which may take their increments gradually.
    copy,    ///< Any other forecast of those.
    truth
  };

  /// It refers to all of these. `parameters` is null unless the members have their own.
  EnsembleForecast(const Context& context, EnsembleStore& ensemble, Role role,
                   const MemberParameters* parameters = nullptr, Clamps* clamps = nullptr);

  /// Makes a cycle's forecast, with the model's error, and gives `observations` their values in the
  /// window.
  void run(const Cycle& cycle, ObservationSpace& observations);
  /// The same from any time, for a model that runs in Volley. `observations` may be null.
  void advance(Time from, Time to, ObservationSpace* observations, bool adds_error);

  void checkpoint(Archive& archive);

 private:
  void advance_whole(Time from, Time to, ObservationSpace* observations);

  const Experiment& experiment_;
  Communicator& comm_;
  EnsembleStore& ensemble_;
  const MemberParameters* parameters_;
  Clamps* clamps_;
  const Model& model_;
  const Covariance* error_;
  Purpose purpose_;  ///< That of the error's draws.
  bool is_incremental_;
  Forecaster forecaster_;
  std::optional<BandForecast> bands_;
  std::optional<RestartRun> restarts_;
};

}  // namespace volley
