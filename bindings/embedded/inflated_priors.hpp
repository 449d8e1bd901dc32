#pragma once

#include "assim_tools/analyser.hpp"

namespace volley {

/// Whether priors that were worked out before the prior inflation can be given it afterwards.
bool can_inflate_priors(const AnalysisSettings& analysis);

/// Gives each observation's priors the factor of the element nearest to it, among those within a
/// half-width. Those of its type's own variable come first. Collective.
void inflate_priors(Rows& priors, const ObservationSpace& observations, Analyser& analyser,
                    const AnalysisSettings& analysis);

}  // namespace volley
