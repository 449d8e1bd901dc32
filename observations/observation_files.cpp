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

bool may_be_a_table(const std::filesystem::path& path) {
  return kind_of(path) == FileKind::csv || lower_case(path.extension().string()) == ".txt";
}

ObservationSequence read_observation_file(const std::filesystem::path& path, Detail detail,
                                          DateOrder order) {
  if (kind_of(path) == FileKind::netcdf) return read_observation_netcdf(path);
  std::string bytes = read_bytes(path);
  if (is_binary_obs_seq(bytes)) return parse_binary_obs_seq(bytes, path.string(), detail);
  const std::string text = decode_text(std::move(bytes), path.string());
  const std::string start = lower_case(trim(std::string_view(text).substr(0, 200)));
  const bool is_table = kind_of(path) == FileKind::csv ||
                        (may_be_a_table(path) && !start.starts_with("obs_sequence") &&
                         !start.starts_with("num_copies:"));
  return is_table ? parse_observation_table(text, path.string(), order)
                  : parse_obs_seq(text, path.string(), detail);
}

void write_observation_file(const std::filesystem::path& path, FileKind kind,
                            ObservationSequence sequence) {
  if (kind == FileKind::netcdf) return write_observation_netcdf(path, sequence);
  sequence.move_to(TimeAxis());
  write_text_file(
      path, kind == FileKind::csv ? format_observation_table(sequence) : format_obs_seq(sequence));
}

}  // namespace volley
