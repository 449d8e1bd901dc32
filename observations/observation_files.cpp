#include "observations/observation_files.hpp"

#include <utility>

#include "core/text_file.hpp"
#include "observations/obs_seq.hpp"

namespace volley {

FileKind kind_of(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  if (extension == ".nc" || extension == ".nc4") return FileKind::netcdf;
  return extension == ".csv" || extension == ".tsv" ? FileKind::csv : FileKind::obs_seq;
}

ObservationSequence read_observation_file(const std::filesystem::path& path, Detail detail) {
  if (kind_of(path) == FileKind::netcdf) return read_observation_netcdf(path);
  std::string bytes = read_bytes(path);
  if (is_binary_obs_seq(bytes)) return parse_binary_obs_seq(bytes, path.string(), detail);
  const std::string text = decode_text(std::move(bytes), path.string());
  return kind_of(path) == FileKind::csv ? parse_observation_table(text, path.string())
                                        : parse_obs_seq(text, path.string(), detail);
}

void write_observation_file(const std::filesystem::path& path, FileKind kind,
                            const ObservationSequence& sequence) {
  if (kind == FileKind::netcdf) return write_observation_netcdf(path, sequence);
  write_text_file(
      path, kind == FileKind::csv ? format_observation_table(sequence) : format_obs_seq(sequence));
}

}  // namespace volley
