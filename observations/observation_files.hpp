#pragma once

#include <filesystem>
#include <string>

#include "core/date_text.hpp"
#include "core/netcdf_file.hpp"
#include "observations/observation.hpp"

namespace volley {

enum class FileKind : std::uint8_t { obs_seq, netcdf, csv };

/// By its extension: .nc, .csv, and otherwise obs_seq.
FileKind kind_of(const std::filesystem::path& path);

/// A file whose name ends in .txt is read as a table too, unless it starts as an obs_seq does.
bool may_be_a_table(const std::filesystem::path& path);
ObservationSequence read_observation_file(const std::filesystem::path& path,
                                          Detail detail = Detail::essentials,
                                          DateOrder order = DateOrder::unknown);
void write_observation_file(const std::filesystem::path& path, FileKind kind,
                            ObservationSequence sequence);

// The formats other than obs_seq. docs/observations.md describes them.
ObservationSequence parse_observation_table(std::string_view text, const std::string& name,
                                            DateOrder order = DateOrder::unknown);
std::string format_observation_table(const ObservationSequence& sequence);
ObservationSequence read_observation_netcdf(const std::filesystem::path& path);
void write_observation_netcdf(const std::filesystem::path& path,
                              const ObservationSequence& sequence);

/// Gives a finished file of observations the attributes by which CF ties them to their places.
void describe_as_points(NetcdfFile& file);

/// DART's vertical kinds, as these formats name them.
inline constexpr std::array vertical_kinds{Vertical::none,   Vertical::surface,
                                           Vertical::level,  Vertical::pressure,
                                           Vertical::height, Vertical::scale_height};
inline constexpr std::array vertical_names{"none",        "surface",  "level",
                                           "pressure_Pa", "height_m", "scale_height"};

inline const char* vertical_name(Vertical kind) {
  return vertical_names[static_cast<std::size_t>(
      std::find(vertical_kinds.begin(), vertical_kinds.end(), kind) - vertical_kinds.begin())];
}

}  // namespace volley
