#pragma once

#include "core/keys/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Throws unless each member's first forecast by an outside program could be prepared, and the rest
/// of the experiment allows what is to follow a failure.
void check_program(const Section& top, const Experiment& experiment);

}  // namespace volley
