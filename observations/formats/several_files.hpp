#pragma once

#include "observations/formats/observation_files.hpp"

namespace volley {

/// As `read_share`, for the observations of several files, one file after another. Throws if they
/// cannot be put together.
ObservationSequence read_share(std::span<const std::filesystem::path> paths, DateOrder order,
                               Communicator& comm);

/// Puts one file's observations after those of others. Of the copies of an obs_seq, it keeps those
/// that all have alike. Throws if they cannot be put together.
void append(ObservationSequence one, ObservationSequence& all);

}  // namespace volley
