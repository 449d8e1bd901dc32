#pragma once

#include <array>
#include <optional>
#include <string>

namespace volley {

/// What DART keeps with a radial velocity: the radar's position in degrees and m, the beam's unit
/// vector at the target, and the Nyquist velocity. NaN stands for what is not known.
using RadarRecord = std::array<double, 7>;

/// The names of those numbers, as the columns of a table have them.
inline constexpr std::array<const char*, 7> radar_columns{
    "radar_longitude", "radar_latitude", "radar_height",    "beam_east",
    "beam_north",      "beam_up",        "nyquist_velocity"};

/// From an observation's own lines, as text or as binary records. Nothing if they are not a
/// radar's.
std::optional<RadarRecord> radar_record_in(const std::string& lines);
std::string lines_of(const RadarRecord& record, std::size_t key);

}  // namespace volley
