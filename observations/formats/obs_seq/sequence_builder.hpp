#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>

#include "observations/observation.hpp"

namespace volley {

/// The copy that DART takes for the observed value, and the QC field that it takes for the incoming
/// flag.
std::optional<std::size_t> observed_copy(const Names& copies);
std::optional<std::size_t> incoming_flag(const Names& flags);

/// The records, from 0, that the links lead through from the key `first`. Keys count from 1. It
/// stops at one that no record has, or after as many steps as there are records.
std::vector<std::size_t> follow_links(std::span<const std::int64_t> next, std::int64_t first);

/// Some consecutive records of a file, in the order in which they are stored.
struct LinkedRecords {
  ObservationSequence sequence;
  std::vector<std::int64_t> next;  ///< The key that each one leads to.
  std::int64_t first = 0;          ///< The header's first key.
  std::size_t total = 0;           ///< The header's count of records.
};

/// What the text and binary forms of an obs_seq have in common: the meaning of their items.
class SequenceBuilder {
 public:
  SequenceBuilder(std::string name, Detail detail) : name_(std::move(name)), detail_(detail) {}

  void define_type(std::int64_t number, std::string_view name);
  /// For DART's oldest files, which define none.
  void name_types_by_number();
  void define_columns(const Names& copies, const Names& flags);
  void reserve(std::size_t count);
  [[nodiscard]] bool keeps_all() const { return detail_ == Detail::all; }

  /// A record as the file has it.
  struct Record {
    std::span<const double> columns;  ///< The copies, then the flags.
    std::int64_t next = 0;
    Domain domain = ring_domain();
    Location location{};
    std::int64_t vertical_code = -2;
    std::int64_t type_number = 0;
    std::string own_lines{};
    std::int64_t seconds = 0;
    std::int64_t days = 0;
    double error_variance = 0;
  };
  /// Throws with the cause alone, for the reader to say where.
  void add(const Record& record);
  /// Puts the records in the order of their links, from the key `first` to the key `last`.
  ObservationSequence finish(std::int64_t first, std::int64_t last) &&;
  /// For a stretch of a file. The last record to be added must be the file's first, and is dropped:
  /// it only gives every stretch, even an empty one, the same domain to keep to.
  LinkedRecords finish_stretch(std::int64_t first, std::size_t total) &&;

 private:
  [[nodiscard]] std::vector<std::size_t> order_from(std::int64_t first, std::int64_t last);

  std::string name_;
  Detail detail_;
  bool names_types_ = false;
  ObservationSequence sequence_;
  std::map<std::int64_t, std::int64_t> type_of_;
  std::optional<std::size_t> value_column_;
  std::optional<std::size_t> truth_column_;
  std::optional<std::size_t> flag_column_;
  std::vector<std::int64_t> next_;
};

}  // namespace volley
