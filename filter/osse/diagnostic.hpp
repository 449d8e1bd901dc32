#pragma once

#include <memory>
#include <vector>

#include "diagnostics/files/summary.hpp"
#include "filter/osse/truth.hpp"
#include "filter/output/folder/output_folder.hpp"

namespace volley {

/// A listener with scores or files of its own, which only some experiments ask for. Calls are
/// collective.
class Diagnostic : public Listener {
 public:
  /// The meaning of the statistics that it adds to each cycle's report.
  [[nodiscard]] virtual std::vector<Column> columns() const { return {}; }
  virtual void add_to(CycleReport& /*report*/) {}
  /// At the end of a run.
  virtual void conclude(Skill& /*skill*/) {}
  /// Adds to what posterior.nc gets.
  virtual void add_fields(States& /*states*/) const {}
  virtual void checkpoint(Archive& /*archive*/) {}
};

// The run's estimate is on `distribution`.
std::unique_ptr<Diagnostic> smoother_diagnostic(const Context& context,
                                                const Distribution& distribution);
std::unique_ptr<Diagnostic> regional_diagnostic(const Context& context,
                                                const Distribution& distribution);
std::unique_ptr<Diagnostic> time_mean_diagnostic(const Context& context,
                                                 const Distribution& distribution);
std::unique_ptr<Diagnostic> member_recorder(const Context& context, SharedFolder folder);
std::unique_ptr<Diagnostic> forecast_diagnostic(const Context& context,
                                                const Distribution& distribution, Truth& truth);
std::unique_ptr<Diagnostic> impact_diagnostic(const Context& context,
                                              const Distribution& distribution, Truth& truth);

}  // namespace volley
