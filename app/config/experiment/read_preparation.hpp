#pragma once

#include "core/keys/section.hpp"
#include "observations/preparation/preparation.hpp"

namespace volley {

Keys preparation_keys();

/// The periods of the boxes, unless the user gives another length.
struct UsualPeriod {
  std::string length;  ///< As the key would have it.
  std::optional<ValidTime> centre{};
  Windows windows{};
};

/// Reads the section observations.prepare.
Preparation read_preparation(const Section& prepare, const UsualPeriod& usual);

}  // namespace volley
