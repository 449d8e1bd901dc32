#pragma once

#include "core/keys/document.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Warns of what a run that starts from a posterior.nc cannot take over from the run that wrote it.
void warn_of_what_is_not_continued(Document& document, const Experiment& experiment);

}  // namespace volley
