#pragma once

#include <string>

#include "app/config/registry.hpp"

namespace volley {

/// The keys of all sections and of all the registry's kinds, in the order of the manual.
Keys all_keys(const Registry& registry);

/// The tables of docs/keys.md, for the keys that start with `prefix`.
std::string describe(const Keys& keys, const std::string& prefix);

}  // namespace volley
