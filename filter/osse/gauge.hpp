#pragma once

#include <memory>
#include <vector>

#include "diagnostics/files/summary.hpp"
#include "filter/osse/truth.hpp"

namespace volley {

/// A listener with scores of its own, which only some experiments ask for. Calls are collective.
class Gauge : public Listener {
 public:
  /// The meaning of the statistics that it adds to each cycle's report.
  [[nodiscard]] virtual std::vector<Column> columns() const { return {}; }
  virtual void add_to(CycleReport& /*report*/) {}
  /// At the end of a run.
  virtual void conclude(Skill& /*skill*/) {}
  virtual void checkpoint(Archive& /*archive*/) {}
};

// The run's estimate is on `distribution`.
std::unique_ptr<Gauge> smoother_gauge(const Context& context, const Distribution& distribution);
std::unique_ptr<Gauge> forecast_gauge(const Context& context, const Distribution& distribution,
                                      Truth& truth);
std::unique_ptr<Gauge> impact_gauge(const Context& context, const Distribution& distribution,
                                    Truth& truth);

}  // namespace volley
