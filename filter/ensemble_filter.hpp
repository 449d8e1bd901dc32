#pragma once

#include <functional>
#include <memory>

#include "filter/method.hpp"

namespace volley {

using MakeAnalysis =
    std::function<std::unique_ptr<EnsembleAnalysis>(const StateSpace&, Communicator&)>;

/// The method that cycles an ensemble through this analysis. Without one, it is a free run.
Method ensemble_method(MakeAnalysis make_analysis);
/// The same for one that holds a few matrices of the members by the members.
Method global_method(MakeAnalysis make_analysis, std::size_t members);

}  // namespace volley
