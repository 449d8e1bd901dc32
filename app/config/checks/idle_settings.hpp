#pragma once

#include "core/keys/document.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Warns of the keys that have been read and checked, but that the rest of the experiment leaves
/// with nothing to do. Those that were never read are for `report_unused`.
void warn_of_idle_settings(Document& document, const Experiment& experiment);

}  // namespace volley
