#pragma once

#include <string>

namespace volley {

/// A try at a forecast by an outside program that failed, and that the run has outlived.
struct FailedForecast {
  std::size_t cycle = 0;    ///< From 1.
  std::size_t member = 0;   ///< From 1. The truth is 0.
  std::size_t attempt = 0;  ///< From 1.
  std::string cause;
  std::string outcome;  ///< "retried", "dropped" or "replaced".
  std::string log;
};

}  // namespace volley
