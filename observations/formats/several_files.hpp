#pragma once

#include "observations/formats/observation_files.hpp"

namespace volley {

/// As `read_share`, for the observations of several files, one file after another. Throws if they
/// cannot be put together.
ObservationSequence read_share(std::span<const std::filesystem::path> paths, DateOrder order,
                               Communicator& comm);

}  // namespace volley
