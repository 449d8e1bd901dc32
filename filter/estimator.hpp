#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "filter/ensemble_store.hpp"
#include "filter/forecast/forecast.hpp"
#include "inflation/inflation.hpp"
#include "io/netcdf/state_file.hpp"
#include "io/netcdf/table.hpp"

namespace volley {

struct Experiment;
class WorkFolder;

/// What all the parts of a run share.
struct Context {
  const Experiment& experiment;
  Communicator& comm;
  PhaseClock& clock;
  Interruption is_interrupted{};
  WorkFolder* work = nullptr;                      ///< If an outside program makes the forecasts.
  std::function<void(const std::string&)> warn{};  ///< For rank 0 to call, if it is set.
};

/// A method's current estimate of the state, and the steps that `run_cycle` takes it through. The
/// steps that have a default are those that only some methods need. Calls are collective.
class Estimator {
 public:
  virtual ~Estimator() = default;

  virtual void forecast(Cycle& cycle) = 0;
  virtual void transpose_to_ensemble_complete() {}
  virtual void transpose_to_state_complete() {}
  [[nodiscard]] virtual bool inflates(Side /*side*/) const { return false; }
  virtual void inflate(Side /*side*/, Time /*time*/) {}
  /// What follows each analysis and its inflation, such as a rotation of the members.
  virtual void refresh(Time /*time*/) {}
  /// Moves values that are beyond their bounds back to them.
  virtual void clamp() {}
  /// Applies the forward operators, and returns the moments of their values for this rank's
  /// observations.
  virtual Moments observe(Side side, ObservationSpace& observations) = 0;
  virtual void assimilate(ObservationSpace& observations) = 0;
  /// Throws if it has blown up in that step.
  virtual void require_finite(const Cycle& cycle, std::string_view step) = 0;

  // The rest serve the listeners and the run.

  /// On which it gives all that has a value for each element.
  [[nodiscard]] virtual const Distribution& distribution() const = 0;
  /// The mean and variance of the state, after the forecast or at the end of the cycle.
  virtual Moments moments(Side side) = 0;
  /// Null if the estimate is not an ensemble.
  [[nodiscard]] virtual EnsembleStore* ensemble() { return nullptr; }
  /// The mean and variance of the state a smoother's lag ago, once the run is that long.
  [[nodiscard]] virtual std::optional<Moments> smoothed() { return std::nullopt; }
  /// What advances this rank's share of the members, if each has parameters of its own. Else null.
  [[nodiscard]] virtual std::shared_ptr<const Model> members_model() { return nullptr; }
  /// Null if its members have none on that side.
  [[nodiscard]] virtual Inflation* inflation(Side /*side*/) { return nullptr; }
  /// Those that hold the rest of its members' variables now. Null if there are none.
  [[nodiscard]] virtual const StoredEnsemble* files() const { return nullptr; }
  /// The meaning of its `statistics`.
  [[nodiscard]] virtual std::vector<Column> columns() const = 0;
  /// Its own figures for the cycle that has just ended.
  virtual std::vector<double> take_statistics() = 0;
  /// Its own figures for the whole run so far.
  [[nodiscard]] virtual std::vector<Named<double>> constants() const { return {}; }
  /// Its own fields. Those of an ensemble go into the restart files too.
  [[nodiscard]] virtual std::vector<FieldValues> fields() const { return {}; }
  /// Saves or restores all that the next cycle depends on.
  virtual void checkpoint(Archive& archive) = 0;
  [[nodiscard]] virtual std::string digest() = 0;
  /// What posterior.nc gets.
  [[nodiscard]] virtual States final_states() = 0;
  /// For a method without members: changes those that it started from to stand for its estimate.
  virtual void fit(StateComplete& /*stored*/) const {}
  /// Of this rank's analyses so far.
  [[nodiscard]] virtual AnalysisCost cost() const = 0;
};

}  // namespace volley
