#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "observations/observation.hpp"

namespace volley {

/// Reads DART's text obs_seq format. The observations come in the order of the file's links.
ObservationSequence read_obs_seq(const std::filesystem::path& path);

/// `name` stands for the text in errors.
ObservationSequence parse_obs_seq(std::string_view text, const std::string& name);

}  // namespace volley
