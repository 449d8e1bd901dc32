#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <iterator>
#include <sstream>

#include "core/error.hpp"
#include "observations/formats/obs_seq/obs_seq.hpp"
#include "observations/formats/obs_seq/sequence_builder.hpp"

namespace volley {
namespace {

/// DART takes -888888 for a number like any other, and only the incoming flag keeps it out.
constexpr double unusable_flag = 9999;

bool is_unusable(const Observation& one, bool has_values) {
  return has_values &&
         !std::isfinite(one.value + one.error_variance + one.location.x + one.location.y +
                        (has_a_level(one.location.vertical) ? one.location.z : 0));
}

/// An observation as both forms of the file have it.
struct Entry {
  std::vector<double> columns;
  std::int64_t previous;
  std::int64_t next;
  Location location;
  std::int64_t type_number;
  std::string own_lines;
  Time time;
  double error_variance;
};

/// The names of the copies and flags, and the entries in time order.
class Contents {
 public:
  explicit Contents(const ObservationSequence& sequence)
      : sequence_(sequence),
        order_(sequence.time_order()),
        has_columns_(!sequence.details.empty() &&
                     !(sequence.copy_names.empty() && sequence.flag_names.empty())) {
    if (has_columns_) {
      copies = sequence.copy_names;
      flags = sequence.flag_names;
    } else if (sequence.has_values) {
      copies = {"observations"};
      flags = {"Quality Control"};
      if (std::ranges::any_of(sequence.observations,
                              [](const Observation& one) { return std::isfinite(one.truth); }))
        copies.emplace_back("truth");
    }
    const auto needs_a_flag = [&](const Observation& one) {
      return is_unusable(one, sequence.has_values);
    };
    if (!incoming_flag(flags) && std::ranges::any_of(sequence.observations, needs_a_flag))
      flags.emplace_back("Data QC");
    flag_column_ = copies.size() + incoming_flag(flags).value_or(0);
  }

  [[nodiscard]] std::int64_t count() const { return std::ssize(order_); }

  /// Keys count from 1.
  [[nodiscard]] Entry entry(std::int64_t key) const {
    const std::size_t k = order_[static_cast<std::size_t>(key - 1)];
    const Observation& one = sequence_.observations[k];
    if (one.time < Time::zero())
      throw bad_input("observation {} is before day 0, which an obs_seq cannot hold", k + 1);
    ObservationSequence::Details details =
        sequence_.details.empty() ? ObservationSequence::Details() : sequence_.details[k];
    if (!has_columns_) {
      details.columns = {one.value, one.truth};
      details.columns.resize(copies.size());
    }
    details.columns.resize(copies.size() + flags.size(), one.input_flag);
    if (is_unusable(one, sequence_.has_values))
      details.columns[flag_column_] = std::fmax(details.columns[flag_column_], unusable_flag);
    constexpr double turn = 2 * std::numbers::pi;
    Location where = one.location;
    if (sequence_.domain.axes()[0].is_angle && (where.x < 0 || where.x > turn) &&
        std::abs(where.x) <= 7)
      where.x -= turn * std::floor(where.x / turn);
    return {std::move(details.columns),
            key > 1 ? key - 1 : -1,
            key < count() ? key + 1 : -1,
            where,
            one.is_identity() ? one.type : one.type + 1,
            std::move(details.own_lines),
            one.time,
            one.error_variance};
  }

  Names copies;
  Names flags;

 private:
  const ObservationSequence& sequence_;
  std::vector<std::size_t> order_;
  bool has_columns_;
  std::size_t flag_column_ = 0;
};

double or_missing(double value) { return std::isfinite(value) ? value : dart_missing; }

/// Fortran's list-directed input takes this, and so do readers that want a decimal point.
std::string real_text(double value) {
  std::string text = fmt::format("{}", or_missing(value));
  return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

std::string location_text(const Location& where, const Domain& domain) {
  if (domain.dimensions == 1) return "loc1d\n  " + real_text(where.x);
  return fmt::format("loc3d\n  {} {} {} {}", real_text(where.x), real_text(where.y),
                     real_text(where.z), static_cast<int>(where.vertical));
}

std::string as_text(const ObservationSequence& sequence) {
  if (sequence.domain.is_a_plane())
    throw bad_input("an obs_seq cannot hold positions on a plane; write a table or netCDF");
  const Contents contents(sequence);
  const std::int64_t count = contents.count();
  std::string text =
      fmt::format(" obs_sequence\nobs_type_definitions\n  {}\n", sequence.type_names.size());
  auto out = std::back_inserter(text);
  const auto refractivity = std::ranges::find(sequence.type_names, "GPSRO_REFRACTIVITY") -
                            sequence.type_names.begin() + 1;
  for (std::size_t t = 0; t < sequence.type_names.size(); ++t)
    fmt::format_to(out, "  {} {}\n", t + 1, sequence.type_names[t]);
  fmt::format_to(out, "  num_copies: {0}  num_qc: {1}\n  num_obs: {2}  max_num_obs: {2}\n",
                 contents.copies.size(), contents.flags.size(), count);
  for (const std::string& name : concatenate(contents.copies, contents.flags)) text += name + "\n";
  fmt::format_to(out, "  first: {}  last: {}\n", count == 0 ? -1 : 1, count == 0 ? -1 : count);
  for (std::int64_t key = 1; key <= count; ++key) {
    Entry entry = contents.entry(key);
    // DART cannot read a refractivity unless it says which operator it takes.
    if (entry.type_number == refractivity && entry.own_lines.find("gpsroref") == std::string::npos)
      entry.own_lines.insert(0, fmt::format("gpsroref{:8}\n 0.0 0.0 0.0 0.0 0.0 0.0 GPSREF{}",
                                            key % 100000000, entry.own_lines.empty() ? "" : "\n"));
    fmt::format_to(out, " OBS {}\n", key);
    for (const double value : entry.columns) fmt::format_to(out, "  {}\n", real_text(value));
    fmt::format_to(out, "  {} {} -1\nobdef\n{}\nkind\n  {}\n{}{}  {} {}\n  {}\n", entry.previous,
                   entry.next, location_text(entry.location, sequence.domain), entry.type_number,
                   entry.own_lines, entry.own_lines.empty() ? "" : "\n", entry.time.count() % 86400,
                   entry.time.count() / 86400, real_text(entry.error_variance));
  }
  return text;
}

/// Makes Fortran records of texts, reals and integers.
class RecordWriter {
 public:
  explicit RecordWriter(BinaryForm form) : form_(form) {}

  template <typename... Items>
  void operator()(const Items&... items) {
    const std::string body = (item(items) + ...);
    const std::string length = item(body.size());
    bytes.append(length).append(body).append(length);
  }

  std::string bytes;

 private:
  template <typename T>
  [[nodiscard]] std::string ordered(T value) const {
    const auto raw = std::bit_cast<std::array<char, sizeof(T)>>(value);
    return form_.is_swapped() ? std::string(raw.rbegin(), raw.rend())
                              : std::string(raw.begin(), raw.end());
  }
  static std::string item(std::string_view text) { return std::string(text); }
  [[nodiscard]] std::string item(std::integral auto value) const {
    return ordered(static_cast<std::int32_t>(value));
  }
  [[nodiscard]] std::string item(double value) const {
    return form_.real_size == 4 ? ordered(static_cast<float>(or_missing(value)))
                                : ordered(or_missing(value));
  }

  BinaryForm form_;
};

std::string bytes_of_line(std::string_view line, const std::string& mark) {
  const auto damaged = [&] {
    return bad_input("a type's own line {} does not go with the binary ones of the others",
                     excerpt(line));
  };
  if (!line.starts_with(mark) || (line.size() - mark.size()) % 2 != 0) throw damaged();
  std::string bytes;
  for (const char* digits = line.data() + mark.size(); digits != line.end(); digits += 2) {
    unsigned char byte = 0;
    if (std::from_chars(digits, digits + 2, byte, 16).ptr != digits + 2) throw damaged();
    bytes += static_cast<char>(byte);
  }
  return bytes;
}

std::string as_binary(const ObservationSequence& sequence, BinaryForm form) {
  const Contents contents(sequence);
  RecordWriter put(form);
  put("obs_sequence");
  put("obs_type_definitions");
  put(sequence.type_names.size());
  for (std::size_t t = 0; t < sequence.type_names.size(); ++t)
    put(t + 1, fmt::format("{:32}", sequence.type_names[t]));
  put(contents.copies.size(), contents.flags.size(), contents.count(), contents.count());
  for (const std::string& name : concatenate(contents.copies, contents.flags))
    put(fmt::format("{:64}", name));
  put(1, contents.count());
  for (std::int64_t key = 1; key <= contents.count(); ++key) {
    const Entry entry = contents.entry(key);
    for (const double value : entry.columns) put(value);
    put(entry.previous, entry.next, -1);
    const Location& where = entry.location;
    sequence.domain.dimensions == 1
        ? put(where.x)
        : put(where.x, where.y, where.z, static_cast<int>(where.vertical));
    put(entry.type_number);
    std::istringstream lines(entry.own_lines);
    for (std::string line; std::getline(lines, line);) put(bytes_of_line(line, form.mark()));
    put(entry.time.count() % 86400, entry.time.count() / 86400);
    put(entry.error_variance);
  }
  return std::move(put.bytes);
}

}  // namespace

std::string format_obs_seq(const ObservationSequence& sequence) {
  for (const BinaryForm form : {BinaryForm{false, 8}, {true, 8}, {false, 4}, {true, 4}}) {
    const auto has_the_mark = [mark = form.mark()](const ObservationSequence::Details& one) {
      return one.own_lines.starts_with(mark);
    };
    if (std::ranges::any_of(sequence.details, has_the_mark)) return as_binary(sequence, form);
  }
  return as_text(sequence);
}

}  // namespace volley
