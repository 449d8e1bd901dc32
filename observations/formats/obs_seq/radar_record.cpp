#include "observations/formats/obs_seq/radar_record.hpp"

#include "observations/formats/obs_seq/list_reader.hpp"
#include "observations/formats/obs_seq/obs_seq.hpp"

namespace volley {
namespace {

std::vector<double> radar_numbers_in_text(const std::string& lines) {
  ListReader in(lines, "a radial velocity's metadata");
  std::vector<double> numbers;
  const auto take = [&](const char* heading, std::size_t count) {
    if (heading != nullptr) in.expect(heading);
    for (std::size_t i = 0; i < count; ++i) numbers.push_back(in.real("a number"));
    in.end_line();
  };
  in.expect("platform");
  take("loc3d", 3);
  take("dir3d", 3);
  take(nullptr, 1);
  return numbers;
}

/// The records have no labels, so they are known by their lengths.
std::vector<double> radar_numbers_in_records(const Names& records) {
  std::vector<double> numbers;
  if (records.size() < 4) return numbers;
  for (const auto& [record, count] : {std::pair{0U, 3U}, {1U, 3U}, {2U, 1U}}) {
    std::vector<double> own = reals_in_binary_line(records[record]);
    // A location ends with an integer, which is as long as a real in single precision.
    if (own.size() != count && (record > 0 || own.size() != count + 1)) return {};
    numbers.insert(numbers.end(), own.begin(), own.begin() + count);
  }
  return numbers;
}

}  // namespace

std::optional<RadarRecord> radar_record_in(const std::string& lines) {
  const std::vector<double> numbers = lines.starts_with("platform") ? radar_numbers_in_text(lines)
                                      : lines.starts_with("binary-")
                                          ? radar_numbers_in_records(split_words(lines))
                                          : std::vector<double>();
  if (numbers.empty()) return std::nullopt;
  RadarRecord record{};
  std::ranges::replace_copy(numbers, record.begin(), dart_missing, missing);
  record[0] /= radians_per_degree;
  record[1] /= radians_per_degree;
  return record;
}

std::string lines_of(const RadarRecord& record, std::size_t key) {
  // DART does not use the radar's position, but insists that it is on the sphere.
  const auto known = [&](std::size_t i, double otherwise) {
    return std::isnan(record[i]) ? otherwise : record[i];
  };
  const double east = known(0, 0) < 0 ? record[0] + 360 : known(0, 0);
  return fmt::format("platform\nloc3d\n {} {} {} 3\ndir3d\n {} {} {}\n {}\n {}",
                     east * radians_per_degree, known(1, 0) * radians_per_degree,
                     known(2, dart_missing), known(3, dart_missing), known(4, dart_missing),
                     known(5, dart_missing), known(6, dart_missing), key);
}

}  // namespace volley
