#pragma once

#include <cstdint>

#include "core/time.hpp"

namespace volley {

/// When the analyses are. Cycles are numbered from 0 here, and from 1 in messages.
struct Schedule {
  TimeAxis axis;
  Time start{0};  ///< Of the initial ensemble.
  Duration interval{0};
  std::size_t count = 1;
  std::size_t burn_in = 0;
  /// The first analysis is of the initial ensemble itself, with no forecast before it.
  bool starts_with_analysis = false;

  [[nodiscard]] Time time_of(std::size_t cycle) const {
    return start + static_cast<std::int64_t>(starts_with_analysis ? cycle : cycle + 1) * interval;
  }
  /// Where the forecast of a cycle starts.
  [[nodiscard]] Time time_before(std::size_t cycle) const {
    return cycle == 0 ? start : time_of(cycle - 1);
  }
  [[nodiscard]] Time end() const { return time_of(count - 1); }

  /// The cycle whose analysis is nearest, which may lie outside the run. As in DART, a time
  /// halfway between two goes to the earlier.
  [[nodiscard]] std::int64_t nearest_cycle(Time time) const {
    if (interval == Duration::zero()) return 0;
    const std::int64_t twice_late = 2 * (time - time_of(0)).count() + interval.count() - 1;
    return twice_late < 0 ? -1 : twice_late / (2 * interval.count());
  }
  /// The cycle whose forecast holds a time, which may lie outside the run.
  [[nodiscard]] std::int64_t next_cycle(Time time) const {
    return time < start ? -1 : (time - time_of(0) + interval - Duration(1)) / interval;
  }
};

}  // namespace volley
