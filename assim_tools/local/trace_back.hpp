#pragma once

#include "assim_tools/ensemble_analysis.hpp"
#include "core/parallel/rows.hpp"

namespace volley {

/// Returns the values that the observations would have for the `priors` of some blocks, if all
/// between the two were linear, with the slopes that it has at the blocks' present members.
///
/// Where one transform has made those members, its inverse would do. With local transforms it does
/// not, since an observation depends on several places. So the part of the way back that one
/// transform can go takes the members' own slopes, and the rest takes a small step's.
///
/// `observe` gives the values for the blocks as they are. Its last call is with the present
/// members. Collective.
Rows trace_back(AugmentedEnsemble& blocks, std::span<const EnsembleComplete> priors,
                const std::function<Rows()>& observe, Simd simd);

}  // namespace volley
