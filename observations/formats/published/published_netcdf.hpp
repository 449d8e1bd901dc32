#pragma once

#include "core/error.hpp"
#include "io/crash_note.hpp"
#include "observations/formats/observation_files.hpp"
#include "observations/formats/published/collector.hpp"

namespace volley {

/// The format of the netCDF files that pass a test. The reader's errors need not name the file.
template <bool (*Test)(const NetcdfFile&), ObservationSequence (*Read)(const NetcdfFile&)>
ObservationFormat published_netcdf() {
  return {
      .is_published = true,
      .recognises =
          [](std::string_view start, const std::filesystem::path& path) {
            const CrashNote note(path.string());
            return (start.starts_with("\x89HDF") || (start.starts_with("CDF") && start[3] < ' ')) &&
                   Test(NetcdfFile::open(path));
          },
      .read =
          [](const std::filesystem::path& path, Detail, DateOrder) {
            const CrashNote note(path.string());
            try {
              return Read(NetcdfFile::open(path));
            } catch (const Error& cause) {
              if (std::string_view(cause.what()).starts_with(path.string())) throw;
              throw bad_input("{}: {}", path.string(), cause.what());
            }
          }};
}

}  // namespace volley
