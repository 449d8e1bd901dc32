#pragma once

#include <string>
#include <vector>

#include "assim_tools/analyser.hpp"
#include "filter/forecast/forecast.hpp"
#include "inflation/inflation.hpp"
#include "io/netcdf/state_file.hpp"
#include "io/netcdf/table.hpp"

namespace volley {

struct Cycle;
struct Experiment;
struct ProgramRecord;
class WorkFolder;

/// What all the parts of a run share.
struct Context {
  const Experiment& experiment;
  Communicator& comm;
  PhaseClock& clock;
  Interruption is_interrupted{};
  WorkFolder* work = nullptr;                      ///< If an outside program makes the forecasts.
  std::function<void(const std::string&)> warn{};  ///< For rank 0 to call, if it is set.
  ProgramRecord* program_record = nullptr;
};

/// A method's current estimate of the state, which `run_cycle` forecasts and analyses. Calls are
/// collective.
class Estimator {
 public:
  virtual ~Estimator() = default;

  virtual void forecast(Cycle& cycle) = 0;
  virtual AnalysisSteps& analysis() = 0;

  // The rest serve the listeners and the run.

  /// The distribution of the results that have a value for each element.
  [[nodiscard]] virtual const Distribution& distribution() const = 0;
  /// The mean and variance of the state, after the forecast or at the end of the cycle.
  virtual Moments moments(Side side) = 0;
  // These two are null if the estimate is not an ensemble.
  [[nodiscard]] Analyser* analyser() { return dynamic_cast<Analyser*>(&analysis()); }
  [[nodiscard]] EnsembleStore* ensemble() {
    return analyser() != nullptr ? &analyser()->ensemble() : nullptr;
  }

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
