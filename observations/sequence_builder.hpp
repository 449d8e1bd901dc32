#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>

#include "observations/observation.hpp"

namespace volley {

/// What the text and binary forms of an obs_seq have in common: the meaning of their items.
class SequenceBuilder {
 public:
  static constexpr double dart_missing = -888888;

  SequenceBuilder(std::string name, Detail detail) : name_(std::move(name)), detail_(detail) {}

  void define_type(std::int64_t number, std::string_view name);
  /// For DART's oldest files, which define none.
  void name_types_by_number();
  void define_columns(const Names& copies, const Names& flags, std::size_t count);
  [[nodiscard]] bool keeps_all() const { return detail_ == Detail::all; }

  /// A record as the file has it.
  struct Record {
    std::span<const double> columns;  ///< The copies, then the flags.
    std::int64_t next = 0;
    Geometry geometry = Geometry::ring;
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
  /// Puts the records in the order of their links, from the key `first`.
  ObservationSequence finish(std::int64_t first) &&;

 private:
  [[nodiscard]] std::vector<std::size_t> order_from(std::int64_t first);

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
