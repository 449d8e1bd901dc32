#include "observations/formats/obs_seq/obs_seq.hpp"

#include <cctype>
#include <utility>

#include "io/text_file.hpp"
#include "observations/formats/obs_seq/list_reader.hpp"
#include "observations/formats/obs_seq/obs_seq_stretch.hpp"
#include "observations/formats/obs_seq/sequence_builder.hpp"
#include "observations/formats/observation_files.hpp"
#include "observations/formats/stretches.hpp"

namespace volley {
namespace {

class Parser {
 public:
  /// The text is the file of that size, or only its header.
  Parser(std::string_view text, std::size_t file_size, const std::string& name, Detail detail)
      : text_(text), file_size_(file_size), in_(text, name), builder_(name, detail) {}

  ObservationSequence parse() && {
    read_header();
    builder_.reserve(count_);
    for (std::size_t record = 0; record < count_; ++record) {
      if (in_.at_end())
        throw in_.error(fmt::format("the file ends after {} of {} records", record, count_));
      read_record();
    }
    if (!in_.at_end())
      throw in_.error(fmt::format("there are more records than num_obs, {}", count_));
    return std::move(builder_).finish(first_, last_);
  }

  /// A record ends where the next starts or the text ends, so a stretch reads as it does in place.
  LinkedRecords parse_stretch(std::string_view stretch, std::string_view first_record) && {
    require_ordinary(!in_.looking_at("num_copies:"));  // Its types are numbered as they appear.
    read_header();
    require_ordinary(in_.at_end());
    const double fraction = static_cast<double>(stretch.size()) / static_cast<double>(file_size_);
    builder_.reserve(static_cast<std::size_t>(1.1 * fraction * static_cast<double>(count_)) + 2);
    turn_to(stretch);
    while (!in_.at_end()) read_record();
    turn_to(first_record);
    read_record();
    return std::move(builder_).finish_stretch(first_, count_);
  }

 private:
  void turn_to(std::string_view text) {
    text_ = text;
    in_ = ListReader(text, "");
  }

  void read_header() {
    read_types();
    read_counts();
    in_.expect("first:");
    first_ = in_.integer("the first key");
    last_ = in_.accept("last:") ? in_.integer("the last key") : 0;
    in_.end_line();
  }

  /// A count of items, each of which takes at least `bytes` of the file.
  std::size_t count(std::string_view what, std::size_t bytes) {
    const std::int64_t value = in_.integer(what);
    if (value < 0 || static_cast<std::size_t>(value) > file_size_ / bytes)
      throw in_.error(fmt::format("{} is {}, which the file cannot hold", what, value));
    return static_cast<std::size_t>(value);
  }

  template <typename Work>
  void at_this_line(Work work) {
    try {
      work();
    } catch (const Error& cause) {
      throw in_.error(cause.what());
    }
  }

  void read_types() {
    if (in_.looking_at("num_copies:")) return builder_.name_types_by_number();
    if (!in_.accept("obs_sequence")) {
      throw in_.error(
          "it does not start as DART's obs_seq does, with 'obs_sequence'; a table's name must end "
          "in .csv, a netCDF file's in .nc, and a compressed file must be unpacked");
    }
    if (!in_.accept("obs_kind_definitions")) in_.expect("obs_type_definitions");
    for (std::size_t left = count("the number of types", 4); left > 0; --left) {
      const std::int64_t number = in_.integer("a type's number");
      const std::string_view name = in_.word("a type's name");
      at_this_line([&] { builder_.define_type(number, name); });
    }
  }

  Names read_names(std::size_t count) {
    Names names;
    while (names.size() < count) names.emplace_back(in_.line());
    return names;
  }

  void read_counts() {
    in_.expect("num_copies:");
    const std::size_t copies = count("num_copies", 2);
    in_.expect("num_qc:");
    const std::size_t flags = count("num_qc", 2);
    in_.expect("num_obs:");
    count_ = count("num_obs", 20);
    in_.end_line();
    const Names copy_names = read_names(copies);
    builder_.define_columns(copy_names, read_names(flags));
    columns_.resize(copies + flags);
  }

  void read_record() {
    in_.expect("OBS");
    in_.end_line();
    for (double& value : columns_) {
      value = in_.real("a value");
      in_.end_line();
    }
    SequenceBuilder::Record record{columns_};
    in_.integer("the previous key");
    record.next = in_.integer("the next key");
    in_.end_line();
    in_.expect("obdef");
    read_location(record);
    in_.expect("kind");
    record.type_number = in_.integer("a type number");
    in_.end_line();
    const std::string_view own_lines = take_lines_of_the_type();
    if (builder_.keeps_all()) record.own_lines = trim(own_lines);
    record.seconds = in_.integer("the seconds of a time");
    record.days = in_.integer("the days of a time");
    in_.end_line();
    record.error_variance = in_.real("the error variance");
    at_this_line([&] { builder_.add(record); });
    in_.end_line();
  }

  void read_location(SequenceBuilder::Record& record) {
    const std::string_view kind = in_.word("a location");
    const bool is_1d = kind == "loc1d" || kind == "loc1D";
    if (!is_1d && kind != "loc3d" && kind != "loc3D")
      throw in_.error(fmt::format("Volley reads loc1d and loc3d locations, not {}", excerpt(kind)));
    record.location.x = in_.real("a position");
    if (!is_1d) {
      record.domain = sphere_domain();
      record.location.y = in_.real("a latitude");
      record.location.z = in_.real("a vertical position");
      record.vertical_code = in_.integer("a vertical kind");
    }
    in_.end_line();
  }

  /// A type may add any lines of its own, but the time and the error variance are always last.
  std::string_view take_lines_of_the_type() {
    const std::size_t first = in_.position();
    std::size_t last = first;
    std::size_t second_last = first;
    while (!in_.at_end() && !in_.looking_at("OBS")) {
      second_last = std::exchange(last, in_.position());
      in_.end_line();
    }
    in_.seek(second_last);
    return text_.substr(first, second_last - first);
  }

  std::string_view text_;
  std::size_t file_size_;
  ListReader in_;
  SequenceBuilder builder_;
  std::size_t count_ = 0;
  std::int64_t first_ = 0;
  std::int64_t last_ = 0;
  std::vector<double> columns_;
};

/// The number tells it from the name of a copy.
bool opens_a_record(std::string_view line) {
  line = trim(line);
  return line.starts_with("OBS") && parse_integer(trim(line.substr(3)));
}

bool has_last_line_end(std::string_view text) {
  return std::isspace(static_cast<unsigned char>(text.back())) != 0;
}

bool starts_as_obs_seq(std::string_view start, const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  std::string text = lower_case(start);  // Without blanks, a byte-order mark or UTF-16's zeros.
  std::erase_if(text, [](unsigned char c) { return c <= ' ' || c > 127; });
  return is_binary_obs_seq(start) || (extension == ".txt" && (text.starts_with("obs_sequence") ||
                                                              text.starts_with("num_copies:")));
}

ObservationSequence read_obs_seq(const std::filesystem::path& path, Detail detail, DateOrder) {
  std::string bytes = read_bytes(path);
  if (is_binary_obs_seq(bytes)) return parse_binary_obs_seq(bytes, path.string(), detail);
  return parse_obs_seq(decode_text(std::move(bytes), path.string()), path.string(), detail);
}

void write_obs_seq(const std::filesystem::path& path, ObservationSequence&& sequence) {
  sequence.move_to(TimeAxis());
  write_text_file(path, format_obs_seq(sequence));
}

}  // namespace

LinkedRecords read_text_records(FilePieces& file, std::size_t parts, std::size_t part) {
  const std::size_t start = file.next_line(0, opens_a_record);
  const std::string header = decode_text(file.lines({0, start}), file.name());
  const std::string first_record = file.lines({start, file.next_line(start + 1, opens_a_record)});
  // The CR of a CRLF may stay, since it parts items as a blank does.
  const std::string stretch = file.lines(file.share_of_lines(start, parts, part, opens_a_record));
  require_ordinary(stretch.empty() || has_last_line_end(stretch));
  return Parser(header, file.size(), file.name(), Detail::essentials)
      .parse_stretch(stretch, first_record);
}

ObservationSequence parse_obs_seq(std::string_view text, const std::string& name, Detail detail) {
  if (trim(text).empty()) throw bad_input("{}: the file is empty", name);
  ObservationSequence sequence = Parser(text, text.size(), name, detail).parse();
  if (!sequence.observations.empty() && !has_last_line_end(text)) {
    sequence.warnings.push_back(
        name + ": the last line has no end, so its error variance may be cut short");
  }
  return sequence;
}

ObservationFormat obs_seq_format() {
  return {.extensions = {},
          .counts_levels = true,
          .keeps_every_copy = true,
          .recognises = starts_as_obs_seq,
          .read = read_obs_seq,
          .read_stretch = read_obs_seq_stretch,
          .write = write_obs_seq};
}

}  // namespace volley
