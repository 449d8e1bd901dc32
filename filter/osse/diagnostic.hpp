#pragma once

#include <memory>
#include <vector>

#include "diagnostics/files/summary.hpp"
#include "filter/osse/truth.hpp"

namespace volley {

/// A listener with scores of its own, which only some experiments ask for. Calls are collective.
class Diagnostic : public Listener {
 public:
  /// The meaning of the statistics that it adds to each cycle's report.
  [[nodiscard]] virtual std::vector<Column> columns() const { return {}; }
  virtual void add_to(CycleReport& /*report*/) {}
  /// At the end of a run.
  virtual void conclude(Skill& /*skill*/) {}
  virtual void checkpoint(Archive& /*archive*/) {}
};

// The run's estimate is on `distribution`.
std::unique_ptr<Diagnostic> smoother_diagnostic(const Context& context,
                                                const Distribution& distribution);
std::unique_ptr<Diagnostic> forecast_diagnostic(const Context& context,
                                                const Distribution& distribution, Truth& truth);
std::unique_ptr<Diagnostic> impact_diagnostic(const Context& context,
                                              const Distribution& distribution, Truth& truth);

}  // namespace volley
