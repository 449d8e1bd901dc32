#include "observations/obs_seq.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "core/memory.hpp"
#include "core/text_file.hpp"
#include "observations/list_reader.hpp"

namespace volley {
namespace {

constexpr double dart_missing = -888888;

/// The first of `names` that contains `word`, in any letter case.
std::optional<std::size_t> first_with(const Names& names, std::string_view word) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (lower_case(names[i]).find(word) != std::string::npos) return i;
  }
  return std::nullopt;
}

class Parser {
 public:
  Parser(std::string_view text, const std::string& name)
      : in_(text, name), name_(name), length_(text.size()) {}

  ObservationSequence parse() && {
    read_types();
    read_counts();
    sequence_.observations.reserve(count_);
    prefer_huge_pages(sequence_.observations.data(), count_ * sizeof(Observation));
    next_.reserve(count_);
    for (std::size_t record = 1; record <= count_; ++record) read_record(record);
    if (!in_.at_end()) {
      throw in_.error(fmt::format("there are more records than num_obs, {}", count_));
    }
    put_in_order();
    return std::move(sequence_);
  }

 private:
  /// A count of items, each of which takes at least `bytes` of the file.
  std::size_t count(std::string_view what, std::size_t bytes) {
    const std::int64_t value = in_.integer(what);
    if (value < 0 || static_cast<std::size_t>(value) > length_ / bytes) {
      throw in_.error(fmt::format("{} is {}, which the file cannot hold", what, value));
    }
    return static_cast<std::size_t>(value);
  }

  void read_types() {
    in_.expect("obs_sequence");
    if (!in_.accept("obs_kind_definitions")) in_.expect("obs_type_definitions");
    for (std::size_t left = count("the number of types", 4); left > 0; --left) {
      const std::int64_t number = in_.integer("a type's number");
      type_of_[number] = static_cast<std::int64_t>(sequence_.type_names.size());
      sequence_.type_names.emplace_back(in_.word("a type's name"));
    }
  }

  Names read_names(std::size_t count) {
    Names names;
    while (names.size() < count) names.emplace_back(in_.line());
    return names;
  }

  void read_counts() {
    in_.expect("num_copies:");
    copies_ = count("num_copies", 2);
    in_.expect("num_qc:");
    flags_ = count("num_qc", 2);
    in_.expect("num_obs:");
    count_ = count("num_obs", 20);
    in_.end_line();

    const Names copy_names = read_names(copies_);
    value_copy_ = first_with(copy_names, "observation");
    truth_copy_ = first_with(copy_names, "truth");
    sequence_.has_values = copies_ > 0;
    if (copies_ > 0 && !value_copy_) {
      throw in_.error("no copy has 'observation' in its name, so the values cannot be found");
    }
    // DART's own verdict on an earlier run is no incoming flag.
    const Names flag_names = read_names(flags_);
    const std::size_t input_flag = first_with(flag_names, "dart quality control") == 0 ? 1 : 0;
    if (input_flag < flags_) input_flag_ = input_flag;

    in_.expect("first:");
    first_ = in_.integer("the first key");
    in_.end_line();
  }

  double read_value(std::string_view what) {
    const double value = in_.real(what);
    in_.end_line();
    return value == dart_missing ? missing : value;
  }

  void read_record(std::size_t record) {
    if (in_.at_end()) {
      throw in_.error(fmt::format("the file ends after {} of {} records", record - 1, count_));
    }
    in_.expect("OBS");
    in_.end_line();
    Observation& observation = sequence_.observations.emplace_back();
    for (std::size_t copy = 0; copy < copies_; ++copy) {
      const double value = read_value("a value");
      if (copy == value_copy_) observation.value = value;
      if (copy == truth_copy_) observation.truth = value;
    }
    for (std::size_t flag = 0; flag < flags_; ++flag) {
      const double value = read_value("a quality flag");
      if (flag == input_flag_) observation.input_flag = value;
    }
    in_.integer("the previous key");
    next_.push_back(in_.integer("the next key"));
    in_.end_line();
    in_.expect("obdef");
    observation.location = read_location(record);
    observation.type = read_type();
    skip_lines_of_the_type();
    observation.time = read_time();
    observation.error_variance = in_.real("the error variance");
    if (observation.error_variance == dart_missing) observation.value = missing;
    if (std::isfinite(observation.value) || !sequence_.has_values)
      check_variance(observation, record);
    in_.end_line();
  }

  void check_variance(const Observation& observation, std::size_t record) const {
    if (observation.error_variance >= 0 && std::isfinite(observation.error_variance)) return;
    throw in_.error(fmt::format("the error variance of record {} is {}, but must not be negative",
                                record, observation.error_variance));
  }

  Location read_location(std::size_t record) {
    const std::string_view kind = in_.word("a location");
    const bool on_ring = kind == "loc1d" || kind == "loc1D";
    if (!on_ring && kind != "loc3d" && kind != "loc3D") {
      throw in_.error(fmt::format("Volley reads loc1d and loc3d locations, not {}", excerpt(kind)));
    }
    const Geometry geometry = on_ring ? Geometry::ring : Geometry::sphere;
    if (record > 1 && geometry != sequence_.geometry) {
      throw in_.error("loc1d and loc3d locations are mixed");
    }
    sequence_.geometry = geometry;
    Location location{.x = in_.real("a position")};
    if (!on_ring) {
      location.y = in_.real("a latitude");
      location.z = in_.real("a vertical position");
      const std::int64_t code = in_.integer("a vertical kind");
      if (code < -2 || code == 0 || code > 4) {
        throw in_.error(fmt::format("{} is not one of DART's vertical kinds", code));
      }
      location.vertical = static_cast<Vertical>(code);
    }
    in_.end_line();
    return location;
  }

  std::int64_t read_type() {
    in_.expect("kind");
    const std::int64_t number = in_.integer("a type number");
    const auto found = type_of_.find(number);
    if (number >= 0 && found == type_of_.end()) {
      throw in_.error(fmt::format("type {} is not among those that the header defines", number));
    }
    in_.end_line();
    return number < 0 ? number : found->second;
  }

  /// A type may add any lines of its own, but the time and the error variance are always last.
  void skip_lines_of_the_type() {
    std::size_t last = in_.position();
    std::size_t second_last = last;
    while (!in_.at_end() && !in_.looking_at("OBS")) {
      second_last = std::exchange(last, in_.position());
      in_.end_line();
    }
    in_.seek(second_last);
  }

  Time read_time() {
    const std::int64_t seconds = in_.integer("the seconds of a time");
    const std::int64_t days = in_.integer("the days of a time");
    const double total = static_cast<double>(days) * 86400 + static_cast<double>(seconds);
    if (seconds < 0 || days < 0 || total > longest_time_seconds) {
      throw in_.error(fmt::format("day {}, second {} is not a valid time", days, seconds));
    }
    in_.end_line();
    return Time(days * 86400 + seconds);
  }

  /// The records' places along the links, or nothing if the links do not visit each one once.
  [[nodiscard]] std::optional<std::vector<std::size_t>> follow_links() const {
    std::vector<std::size_t> order;
    order.reserve(count_);
    std::int64_t key = first_;
    while (key >= 1 && static_cast<std::size_t>(key) <= count_ && order.size() < count_) {
      order.push_back(static_cast<std::size_t>(key - 1));
      key = next_[order.back()];
    }
    return order.size() == count_ && key < 1 ? std::optional(order) : std::nullopt;
  }

  void put_in_order() {
    std::vector<Observation>& observations = sequence_.observations;
    const std::optional<std::vector<std::size_t>> order = follow_links();
    if (!order) {
      sequence_.warnings.push_back(name_ + ": the links are broken, so time order is used");
      std::stable_sort(observations.begin(), observations.end(),
                       [](const Observation& a, const Observation& b) { return a.time < b.time; });
    } else if (!std::is_sorted(order->begin(), order->end())) {
      std::vector<Observation> linked;
      linked.reserve(count_);
      for (const std::size_t place : *order) linked.push_back(observations[place]);
      observations = std::move(linked);
    }
  }

  ListReader in_;
  std::string name_;
  std::size_t length_;
  ObservationSequence sequence_;
  std::map<std::int64_t, std::int64_t> type_of_;
  std::size_t copies_ = 0;
  std::size_t flags_ = 0;
  std::size_t count_ = 0;
  std::optional<std::size_t> value_copy_;
  std::optional<std::size_t> truth_copy_;
  std::optional<std::size_t> input_flag_;
  std::int64_t first_ = 0;
  std::vector<std::int64_t> next_;
};

}  // namespace

ObservationSequence parse_obs_seq(std::string_view text, const std::string& name) {
  if (trim(text).empty()) throw bad_input("{}: the file is empty", name);
  if (text.substr(0, 8).find('\0') != std::string_view::npos) {
    throw bad_input("{}: this is a binary file, and Volley reads obs_seq files as text", name);
  }
  return Parser(text, name).parse();
}

ObservationSequence read_obs_seq(const std::filesystem::path& path) {
  return parse_obs_seq(read_text_file(path), path.string());
}

}  // namespace volley
