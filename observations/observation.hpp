#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "core/grids/domain.hpp"
#include "core/process/memory.hpp"
#include "core/text.hpp"
#include "core/time.hpp"

namespace volley {

struct Observation {
  Location location;
  Time time{0};
  double value = missing;
  double error_variance = 0;
  /// What a perfect instrument would have read, where that is known.
  double truth = missing;
  /// The quality flag that came with it: higher is worse.
  double input_flag = 0;
  /// From 0, an index into the type names. As in DART, -i observes the i-th state element itself.
  std::int64_t type = 0;

  [[nodiscard]] bool is_identity() const { return type < 0; }
  [[nodiscard]] std::size_t element() const { return static_cast<std::size_t>(-(type + 1)); }
};

/// How much of an obs_seq to keep: what a run needs, or all that a conversion does.
enum class Detail : std::uint8_t { essentials, all };

/// The observations of a file, in the order in which they are to be assimilated.
struct ObservationSequence {
  Domain domain = ring_domain();
  Names type_names;
  bool has_values = true;
  std::vector<Observation> observations;
  Names warnings;

  /// If it has a model's calendar, the times count on in that one. Otherwise they are Gregorian.
  TimeAxis axis;
  std::map<std::int64_t, std::string> value_units;  ///< By type, where the file says.
  /// Whether a model level is a count from 1, and not a value of the level coordinate.
  bool counts_levels = false;

  struct Details {
    std::vector<double> columns;  ///< An obs_seq's copies, then its flags.
    std::string own_lines;        ///< Those that belong to its type.
  };
  Names copy_names;
  Names flag_names;
  std::vector<Details> details;  ///< For each observation, or none.
  Names stations;                ///< The same.
  /// How much of the input has been left out, by kinds such as "values with no level".
  std::map<std::string, std::size_t> skipped;

  static constexpr std::size_t most_types = 10000;
  /// Adds the name, as `type_name` gives it, if it is new.
  std::int64_t number_of_type(std::string_view text);
  /// Throws if its error variance is negative or missing, unless it has no value or is flagged.
  void add(const Observation& observation);
  /// Gives each observation the time that its date has on another axis, which may have another
  /// calendar. Throws if that lacks one of the dates.
  void move_to(const TimeAxis& other);

  /// Keeps the observations at these places, in this order, with all that goes with them.
  void select(std::span<const std::size_t> places);

  /// The places of the observations by time, and then by place.
  [[nodiscard]] std::vector<std::size_t> time_order() const;
  [[nodiscard]] bool has_own_lines() const {
    return std::any_of(details.begin(), details.end(),
                       [](const Details& one) { return !one.own_lines.empty(); });
  }
};

/// The items at these places, none of which is repeated. No items stay none.
template <typename T>
std::vector<T> selected(std::vector<T> items, std::span<const std::size_t> places) {
  if (items.empty()) return items;
  if (std::ranges::is_sorted(places)) {
    for (std::size_t k = 0; k < places.size(); ++k) {
      if (places[k] != k) items[k] = std::move(items[places[k]]);
    }
    items.resize(places.size());
    return items;
  }
  std::vector<T> chosen = with_room_for<T>(places.size());
  for (std::size_t k = 0; k < places.size(); ++k) {
    __builtin_prefetch(&items[places[std::min(k + 8, places.size() - 1)]]);
    chosen.push_back(std::move(items[places[k]]));
  }
  return chosen;
}

/// One word of UTF-8, as every format needs: blanks become underscores.
std::string type_name(std::string_view text);

}  // namespace volley
