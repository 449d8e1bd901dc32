#include <algorithm>
#include <array>
#include <bit>

#include "core/error.hpp"
#include "observations/formats/obs_seq/obs_seq.hpp"
#include "observations/formats/obs_seq/obs_seq_stretch.hpp"
#include "observations/formats/obs_seq/sequence_builder.hpp"
#include "observations/formats/stretches.hpp"

namespace volley {
namespace {

/// A file of Fortran records, each between two copies of its length.
class FortranRecords {
 public:
  /// If the bytes are only the start of a file, a last record that is cut short is left out.
  explicit FortranRecords(std::string_view bytes, bool is_whole = true) : form_{bytes[0] == 0, 8} {
    while (!bytes.empty()) {
      const std::size_t length = bytes.size() < 8 ? 0 : value<std::uint32_t>(bytes);
      if (bytes.size() < length + 8 && !is_whole) return;
      if (bytes.size() < length + 8) throw bad_input("the file is truncated");
      if (bytes.substr(4 + length, 4) != bytes.substr(0, 4))
        throw bad_input("a record's length is damaged");
      records_.push_back(bytes.substr(4, length));
      bytes.remove_prefix(length + 8);
    }
    if (records_.back().size() == 4) form_.real_size = 4;  // The last item is an error variance.
  }

  [[nodiscard]] std::size_t left() const { return records_.size() - next_; }
  [[nodiscard]] std::string_view next() const { return records_.at(next_); }
  [[nodiscard]] std::size_t length_ahead(std::size_t skip) const {
    return skip < left() ? records_[next_ + skip].size() : 0;
  }

  /// `length` may be 0 for any.
  std::string_view take(std::string_view what, std::size_t length = 0) {
    if (left() == 0) throw bad_input("the file ends where {} should be", what);
    if (length > 0 && length_ahead(0) != length)
      throw bad_input("{} has {} bytes, not {}", what, length_ahead(0), length);
    return records_[next_++];
  }

  [[nodiscard]] std::int64_t integer(std::string_view record, std::size_t offset = 0) const {
    if (record.size() < offset + 4) throw bad_input("a record is too short");
    return value<std::int32_t>(record.substr(offset));
  }
  [[nodiscard]] double real(std::string_view bytes) const {
    if (bytes.size() != 4 && bytes.size() != 8)
      throw bad_input("a number has {} bytes", bytes.size());
    return bytes.size() == 4 ? value<float>(bytes) : value<double>(bytes);
  }
  [[nodiscard]] BinaryForm form() const { return form_; }

 private:
  template <typename T>
  [[nodiscard]] T value(std::string_view bytes) const {
    std::array<char, sizeof(T)> raw{};
    std::copy_n(bytes.begin(), raw.size(), raw.begin());
    if (form_.is_swapped()) std::reverse(raw.begin(), raw.end());
    return std::bit_cast<T>(raw);
  }

  BinaryForm form_;
  std::vector<std::string_view> records_;
  std::size_t next_ = 0;
};

class BinaryParser {
 public:
  BinaryParser(FortranRecords in, const std::string& name, Detail detail)
      : in_(std::move(in)), builder_(name, detail) {}

  ObservationSequence parse() && {
    const auto [records, keys] = read_header();
    builder_.reserve(records);
    for (std::size_t record = 1; record <= records; ++record) {
      try {
        read_record();
      } catch (const Error& cause) {
        throw bad_input("record {} of {}: {}", record, records, cause.what());
      }
    }
    if (in_.left() > 0) throw bad_input("there are more records than num_obs, {}", records);
    return std::move(builder_).finish(in_.integer(keys), in_.integer(keys, 4));
  }

  /// It must have been made from `top`, the start of the file. Nothing marks where an observation
  /// starts, so all are taken to be equally long. If each stretch then holds just the observations
  /// that it should, the cuts were right.
  LinkedRecords parse_stretch(std::string_view top, FilePieces& file, std::size_t parts,
                              std::size_t part) && {
    const auto [records, keys] = read_header(file.size());
    const std::int64_t first = in_.integer(keys);
    const auto start = static_cast<std::size_t>(keys.end() - top.begin()) + 4;
    require_ordinary(records > 0 && file.size() > start && (file.size() - start) % records == 0);
    const std::size_t length = (file.size() - start) / records;
    const Range mine = share(records, parts, part);
    const std::string bytes = file.bytes({start + mine.begin * length, start + mine.end * length}) +
                              file.bytes({start, start + length});
    const bool is_big_endian = in_.form().is_big_endian;
    in_ = FortranRecords(bytes);
    const std::size_t items = columns_.size() + 5;  // Keys, location, type, time and variance.
    require_ordinary(in_.form().is_big_endian == is_big_endian &&
                     in_.left() == (mine.size() + 1) * items);
    builder_.reserve(mine.size() + 1);
    for (std::size_t left = mine.size(); left > 0; --left) read_record();
    require_ordinary(in_.next().data() == &bytes[mine.size() * length + 4]);
    read_record();
    return std::move(builder_).finish_stretch(first, records);
  }

 private:
  struct Header {
    std::size_t records;
    std::string_view keys;
  };

  /// `beyond` is a bound on the Fortran records of the file that are not in `in_`.
  Header read_header(std::size_t beyond = 0) {
    in_.take("the title");
    in_.take("the heading of the types");
    for (std::size_t left = count(in_.take("the number of types"), 0, "the number of types");
         left > 0; --left) {
      const std::string_view type = in_.take("a type");
      const std::int64_t number = in_.integer(type);
      builder_.define_type(number, trim(type.substr(4)));
    }
    const std::string_view counts = in_.take("the counts", 16);
    const std::size_t records = count(counts, 8, "num_obs", beyond);
    const Names copies = take_names(count(counts, 0, "num_copies"));
    const Names flags = take_names(count(counts, 4, "num_qc"));
    builder_.define_columns(copies, flags);
    columns_.resize(copies.size() + flags.size());
    return {records, in_.take("the first and last keys", 8)};
  }

  [[nodiscard]] std::size_t count(std::string_view record, std::size_t offset,
                                  std::string_view what, std::size_t beyond = 0) const {
    const std::int64_t value = in_.integer(record, offset);
    if (value < 0 || static_cast<std::size_t>(value) > in_.left() + beyond)
      throw bad_input("{} is {}, which the file cannot hold", what, value);
    return static_cast<std::size_t>(value);
  }

  Names take_names(std::size_t count) {
    Names names;
    while (names.size() < count) names.emplace_back(trim(in_.take("a name")));
    return names;
  }

  void read_location(std::string_view bytes, SequenceBuilder::Record& record) const {
    const std::size_t size = in_.form().real_size;
    if (bytes.size() != size && bytes.size() != 3 * size + 4) {
      throw bad_input("Volley reads loc1d and loc3d locations, not {}",
                      bytes.size() == 3 * size   ? "'loc3Dxyz'"
                      : bytes.size() == 2 * size ? "'loc2d'"
                                                 : "this kind");
    }
    record.location.x = in_.real(bytes.substr(0, size));
    if (bytes.size() == size) return;
    record.domain = sphere_domain();
    record.location.y = in_.real(bytes.substr(size, size));
    record.location.z = in_.real(bytes.substr(2 * size, size));
    record.vertical_code = in_.integer(bytes, 3 * size);
  }

  /// With no keywords to go by, a type's own records end where the lengths of a time, an error
  /// variance and the start of another observation follow, or the end of the file.
  [[nodiscard]] bool is_at_time(std::size_t location_length) const {
    if (in_.left() <= 2) return true;
    const std::size_t links = 2 + columns_.size();
    return in_.length_ahead(0) == 8 && in_.length_ahead(1) == in_.form().real_size &&
           in_.length_ahead(links) == 12 && in_.length_ahead(links + 1) == location_length &&
           in_.length_ahead(links + 2) == 4;
  }

  void read_record() {
    for (double& value : columns_) value = in_.real(in_.take("a value"));
    SequenceBuilder::Record record{columns_, in_.integer(in_.take("the keys", 12), 4)};
    const std::string_view location = in_.take("a location");
    read_location(location, record);
    record.type_number = in_.integer(in_.take("a type number", 4));
    while (!is_at_time(location.size())) {
      const std::string_view own = in_.take("a record of the type");
      if (!builder_.keeps_all()) continue;
      record.own_lines += std::string(record.own_lines.empty() ? "" : "\n") + in_.form().mark();
      for (const char byte : own)
        record.own_lines += fmt::format("{:02x}", static_cast<unsigned char>(byte));
    }
    const std::string_view time = in_.take("a time", 8);
    record.seconds = in_.integer(time);
    record.days = in_.integer(time, 4);
    record.error_variance = in_.real(in_.take("the error variance"));
    builder_.add(record);
  }

  FortranRecords in_;
  SequenceBuilder builder_;
  std::vector<double> columns_;
};

}  // namespace

bool is_binary_obs_seq(std::string_view bytes) {
  return bytes.size() >= 16 && bytes.substr(4, 12) == "obs_sequence" && bytes[1] == 0 &&
         bytes[2] == 0;
}

std::vector<double> reals_in_binary_line(const std::string& line) {
  const std::size_t first = BinaryForm{}.mark().size();
  const bool is_big_endian = line.starts_with("binary-be");
  const std::size_t size = line.size() > first && line[first - 2] == '4' ? 4 : 8;
  std::vector<double> reals;
  for (std::size_t at = first; at + 2 * size <= line.size(); at += 2 * size) {
    std::uint64_t bits = 0;
    for (std::size_t byte = 0; byte < size; ++byte) {
      const std::size_t place = is_big_endian ? byte : size - 1 - byte;
      bits = bits << 8U | std::stoul(line.substr(at + 2 * place, 2), nullptr, 16);
    }
    reals.push_back(size == 8 ? std::bit_cast<double>(bits)
                              : std::bit_cast<float>(static_cast<std::uint32_t>(bits)));
  }
  return reals;
}

LinkedRecords read_binary_records(FilePieces& file, std::size_t parts, std::size_t part) {
  constexpr std::size_t longest_header = std::size_t{1} << 16U;
  const std::string top = file.bytes({0, longest_header});
  return BinaryParser(FortranRecords(top, false), file.name(), Detail::essentials)
      .parse_stretch(top, file, parts, part);
}

ObservationSequence parse_binary_obs_seq(std::string_view bytes, const std::string& name,
                                         Detail detail) {
  try {
    return BinaryParser(FortranRecords(bytes), name, detail).parse();
  } catch (const Error& cause) {
    throw bad_input("{}: {}", name, cause.what());
  }
}

}  // namespace volley
