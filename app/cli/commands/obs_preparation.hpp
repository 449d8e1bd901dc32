#pragma once

#include "app/cli/arguments.hpp"
#include "observations/preparation/preparation.hpp"

namespace volley {

/// The options of `volley obs` that stand for the keys of observations.prepare.
std::vector<Option> preparation_options();
/// Nothing if none of them is given.
std::optional<Preparation> preparation_in(const Arguments& arguments);

}  // namespace volley
