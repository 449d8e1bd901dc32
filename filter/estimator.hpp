#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/archive.hpp"
#include "core/stopwatch.hpp"
#include "diagnostics/cycle_report.hpp"
#include "diagnostics/state_file.hpp"
#include "diagnostics/table.hpp"
#include "filter/cycle.hpp"
#include "filter/experiment.hpp"
#include "filter/forecast.hpp"
#include "filter/probe.hpp"

namespace volley {

/// What all the parts of a run share.
struct Context {
  const Experiment& experiment;
  Communicator& comm;
  PhaseClock& clock;
  Probe& probe;
  Interruption is_interrupted{};
};

/// A method of data assimilation, with its current estimate of the state. Calls are collective.
class Estimator {
 public:
  virtual ~Estimator() = default;

  /// The meaning of the `statistics` in its reports.
  [[nodiscard]] virtual std::vector<Column> statistics() const { return {}; }

  /// Figures of the run as a whole, so far.
  [[nodiscard]] virtual std::vector<Named<double>> constants() const { return {}; }

  virtual void forecast(const Cycle& cycle) = 0;
  virtual CycleReport analyse(const Cycle& cycle) = 0;

  /// Returns the estimate's digest, and writes the estimate to `file` if rank 0 has one.
  virtual std::string finish(std::optional<StateFile>& file) = 0;
  /// Saves or restores all that the next cycle depends on.
  virtual void keep(Archive& archive) = 0;
  /// Null if the estimate is not an ensemble.
  [[nodiscard]] virtual const StateComplete* members() { return nullptr; }
  /// For a method that has no members: changes those that it started from to stand for its
  /// estimate.
  virtual void fit(StateComplete& /*stored*/) const {}

  /// On rank 0: the fields besides the members that a later analysis starts from.
  [[nodiscard]] virtual std::vector<FieldValues> carried_fields() const { return {}; }

  /// Of this rank's analyses so far.
  [[nodiscard]] virtual AnalysisCost cost() const = 0;
};

/// Whether the cycle has any observation that could be assimilated, whatever its prior. If not, it
/// is only a forecast, and gets no inflation.
bool has_any_to_assimilate(const Cycle& cycle, const Experiment& experiment);

/// Quality control of a cycle's observations, whose priors have these moments.
std::vector<Flag> judge(const Cycle& cycle, const Moments& prior, const Experiment& experiment);

/// Revises the flags in the light of the posterior. An operator of the forecast has no posterior,
/// short of running the forecast again, so its is removed.
void close_verdicts(const Cycle& cycle, Verdicts& verdicts);

}  // namespace volley
