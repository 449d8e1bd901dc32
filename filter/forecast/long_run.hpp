#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "filter/estimator.hpp"

namespace volley {

/// A free run of the model before the first cycle, whose states are taken at equal intervals.
struct LongRun {
  Purpose purpose;  ///< Of the draws of its initial state.
  Time start;
  Time first;  ///< When the first state is taken.
  Duration separation;

  /// Calls `take(k, state)` for so many states. It throws if the run blows up, and names the `use`.
  void sample(std::size_t count, std::string_view use, const Context& context,
              const std::function<void(std::size_t, std::span<const double>)>& take) const;
};

}  // namespace volley
