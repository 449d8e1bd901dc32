#pragma once

#include <span>
#include <vector>

#include "obs_operators/weights/forward_operators.hpp"

namespace volley {

/// The forward operators that are evaluated during the forecast: those of observations taken at
/// their own time, and of accumulations (Anderson and Collins 2007, section 3). Between two model
/// steps, an operator's value is taken to vary linearly. A value at the very end is left to the
/// analysis.
class WindowOperators {
 public:
  /// The forecast runs from `start` to `end`.
  WindowOperators(std::span<const Observation> observations, std::span<const ObservationType> types,
                  Time start, Time end);

  [[nodiscard]] std::size_t size() const { return spans_.size(); }
  /// The place of its `w`-th observation among all those of this rank.
  [[nodiscard]] std::size_t observation(std::size_t w) const { return spans_[w].observation; }

  /// The inverse of that, for an observation `k` that is in the window.
  [[nodiscard]] std::size_t place_of(std::size_t k) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(spans_, k, {}, &Span::observation) -
                                    spans_.begin());
  }

  /// Adds the part of each value that comes from the state at `time`. It must see the state at the
  /// start, when it sets the values, and after every step.
  void add(const ForwardOperators& operators, std::span<const double> state, Time time,
           Duration step, std::span<double> values) const;
  /// The weight in the `w`-th value of the operator at `time`. It may be 0.
  [[nodiscard]] double weight(std::size_t w, Time time, Duration step) const;

 private:
  struct Span {
    std::size_t observation;
    Time from;
    Time to;  ///< The same, unless it is an accumulation.
  };

  Time start_;
  std::vector<Span> spans_;
};

}  // namespace volley
