#pragma once

#include <filesystem>

#include "core/text.hpp"

namespace volley {

/// The paths that a pattern with `*`, `?` or `[` names from a folder, with their numbers in order.
Names files_matching(const std::filesystem::path& folder, const std::string& pattern);

}  // namespace volley
