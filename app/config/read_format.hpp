#pragma once

#include "models/external/external.hpp"

namespace volley {

/// The descriptions of models' files, which are YAML.
FormatSource format_source();

}  // namespace volley
