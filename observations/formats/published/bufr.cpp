#include "io/crash_note.hpp"
#include "io/text_file.hpp"
#include "observations/formats/observation_files.hpp"
#include "observations/formats/published/bufr_reports.hpp"

namespace volley {
namespace {

constexpr std::size_t indicator_length = 8;

/// Where the next message of a code starts. The edition tells it from a word of some text.
std::size_t next_message(std::string_view bytes, std::string_view code, std::size_t from) {
  for (std::size_t at = bytes.find(code, from); at != std::string_view::npos;
       at = bytes.find(code, at + 1)) {
    if (at + indicator_length > bytes.size() || (bytes[at + 7] >= 1 && bytes[at + 7] <= 4))
      return at;
  }
  return std::string_view::npos;
}

std::size_t length_at(std::string_view bytes, std::size_t at) {
  std::size_t length = 0;
  for (const char byte : bytes.substr(std::min(at, bytes.size()), 3))
    length = length << 8U | static_cast<unsigned char>(byte);
  return length;
}

/// ecCodes trusts the lengths of the sections, and would read beyond a message that belies them.
void check_sections(std::string_view message) {
  const std::size_t flags = indicator_length + (message[7] == 4 ? 9 : 7);
  const bool has_local_section = flags < message.size() && message[flags] < 0;
  std::size_t at = indicator_length;
  for (int left = has_local_section ? 4 : 3; left > 0; --left)
    at += std::max<std::size_t>(length_at(message, at), 4);
  if (at + 4 != message.size()) throw bad_input("the lengths of its sections do not add up");
}

/// The message with which the bytes start.
std::string_view first_message(std::string_view bytes) {
  const std::size_t length = length_at(bytes, 4);
  if (bytes.size() < std::max(length, indicator_length))
    throw bad_input("the file is cut short, {} bytes into it", bytes.size());
  const std::string_view message = bytes.substr(0, length);
  if (length < indicator_length || !message.ends_with("7777"))
    throw bad_input("it is damaged or cut short, since it does not end with 7777");
  check_sections(message);
  return message;
}

/// Whether the bytes between two messages hold the end of another, whose start is damaged. The
/// headings of bulletins are text, and far shorter than a message.
bool holds_a_lost_message(std::string_view gap) {
  const std::size_t end = gap.rfind("7777");
  return end != std::string_view::npos && end > 32 &&
         gap.substr(0, end).find('\0') != std::string_view::npos;
}

ObservationSequence read_bufr(const std::filesystem::path& path, Detail, DateOrder) {
  const std::string all = read_bytes(path);
  const std::string_view bytes = all;
  Collector collector;
  for (std::size_t end = 0, number = 1;; ++number) {
    const std::size_t at = next_message(bytes, "BUFR", end);
    if (holds_a_lost_message(bytes.substr(end, at - end)))
      throw bad_input("{}: message {}, after byte {}: its start is damaged", path.string(), number,
                      end);
    if (at == std::string_view::npos && number == 1)
      throw bad_input("{}: it has no BUFR message; a compressed file must be unpacked",
                      path.string());
    if (at == std::string_view::npos) return std::move(collector).finish();
    const std::string place = fmt::format("{}: message {}, at byte {}", path.string(), number, at);
    const CrashNote note(place);
    try {
      const std::string_view one = first_message(bytes.substr(at));
      const BufrMessage message(one);
      constexpr long category_of_tables = 11;
      if (message.header("dataCategory") == category_of_tables)
        throw bad_input(
            "this is NCEP's PREPBUFR, or another file that brings its own tables, and ecCodes "
            "cannot read those; turn it into an obs_seq with DART's prep_bufr, or into IODA with "
            "obs2ioda");
      collect_reports(message, collector);
      end = at + one.size();
    } catch (const Error& cause) {
      throw bad_input("{}: {}", place, cause.what());
    }
  }
}

ObservationSequence refuse_grib(const std::filesystem::path& path, Detail, DateOrder) {
  throw bad_input(
      "{}: this is GRIB, which holds fields on a grid and no observations; for members or a truth, "
      "turn it into netCDF with ecCodes's grib_to_netcdf, and for observations ask for BUFR",
      path.string());
}

}  // namespace

ObservationFormat bufr_format() {
  return {.only_read = {".bufr", ".bfr", ".prepbufr"},
          .is_published = true,
          .recognises =
              [](std::string_view start, const std::filesystem::path&) {
                return next_message(start, "BUFR", 0) < start.size() - indicator_length;
              },
          .read = read_bufr};
}

ObservationFormat grib_format() {
  return {.recognises =
              [](std::string_view start, const std::filesystem::path&) {
                return next_message(start, "GRIB", 0) < start.size() - indicator_length;
              },
          .read = refuse_grib};
}

}  // namespace volley
