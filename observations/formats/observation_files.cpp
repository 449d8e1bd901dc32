#include "observations/formats/observation_files.hpp"

#include <fstream>

#include "core/range.hpp"
#include "observations/formats/extra_columns.hpp"

namespace volley {

namespace {

/// The first is the one for any other extension.
const std::vector<ObservationFormat>& formats() {
  static const std::vector all{obs_seq_format(), netcdf_format(), table_format(), ioda_format(),
                               argo_format(),    bufr_format(),   grib_format()};
  return all;
}

}  // namespace

const ObservationFormat& format_to_write(const std::filesystem::path& path) {
  for (const ObservationFormat& format : formats()) {
    if (contains(format.extensions, lower_case(path.extension().string()))) return format;
  }
  return formats().front();
}

const ObservationFormat& format_to_read(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  std::string start(512, '\0');
  std::error_code ignored;
  if (is_regular_file(path, ignored))
    std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  for (const ObservationFormat& format : formats()) {
    if (format.recognises != nullptr && format.recognises(start, path)) return format;
  }
  for (const ObservationFormat& format : formats()) {
    if (contains(format.only_read, extension)) return format;
  }
  return format_to_write(path);
}

ObservationSequence read_observation_file(const std::filesystem::path& path, Detail detail,
                                          DateOrder order) {
  const ObservationFormat& format = format_to_read(path);
  ObservationSequence sequence = format.read(path, detail, order);
  if (detail == Detail::all) adopt_columns(path, format, sequence);
  return sequence;
}

ObservationSequence read_share(const ObservationFormat& format, const std::filesystem::path& path,
                               DateOrder order, Communicator& comm) {
  if (comm.size() == 1) return format.read(path, Detail::essentials, order);
  std::optional<ObservationSequence> sequence;
  if (format.read_stretch != nullptr) sequence = format.read_stretch(path, order, comm);
  if (!sequence) {
    sequence = format.read(path, Detail::essentials, order);
    std::vector<Observation>& all = sequence->observations;
    const std::span mine = share(all.size(), comm.size(), comm.rank()).of(all);
    all = std::vector(mine.begin(), mine.end());
  }
  sequence->details.clear();
  return std::move(*sequence);
}

}  // namespace volley
