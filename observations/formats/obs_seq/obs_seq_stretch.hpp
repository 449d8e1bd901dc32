#pragma once

#include <filesystem>
#include <optional>

#include "core/parallel/communicator.hpp"
#include "core/time/date_text.hpp"
#include "io/file_pieces.hpp"
#include "observations/formats/obs_seq/sequence_builder.hpp"

namespace volley {

/// One of `parts` consecutive runs of a file's records. Throws if the file is not an ordinary one.
LinkedRecords read_text_records(FilePieces& file, std::size_t parts, std::size_t part);
LinkedRecords read_binary_records(FilePieces& file, std::size_t parts, std::size_t part);

/// The `read_stretch` of the format.
std::optional<ObservationSequence> read_obs_seq_stretch(const std::filesystem::path& path,
                                                        DateOrder order, Communicator& comm);

}  // namespace volley
