#pragma once

#include <filesystem>

#include "core/grids/area.hpp"
#include "core/time/date_text.hpp"
#include "core/valid_time.hpp"
#include "observations/preparation/error_table.hpp"
#include "observations/quality_control.hpp"

namespace volley {

/// The times round the analyses whose observations are used. The others are in no box.
struct Windows {
  Duration length{0};    ///< With 0, all are used.
  Duration interval{0};  ///< With 0, there is one window.
};

/// The boxes in which some types of observation are thinned or averaged.
struct Boxes {
  std::string types;                  ///< A pattern.
  double width;                       ///< In radians.
  double pressure_layer = 0;          ///< In Pa. With 0, each level has boxes of its own.
  double height_layer = 0;            ///< In m, and likewise.
  Duration period{0};                 ///< With 0, a box holds all times.
  std::optional<ValidTime> centre{};  ///< Of one of the periods. The default is a midnight.
  Windows windows{};                  ///< They too are placed by the centre.
  double error_correlation = 1;       ///< Between those that are averaged.
};

/// What is done to observations before they are used, in the order of these members.
struct Preparation {
  std::optional<ValidTime> from{};
  std::optional<ValidTime> to{};
  Area area{};
  Names excluded_stations{};
  ErrorTable errors{};  ///< It comes before the built-in one.
  bool keeps_own_errors = true;
  Names evaluated_stations{};
  bool drops_duplicates = false;
  std::vector<Boxes> thinning{};  ///< A type takes the first that fits it.
  std::vector<Boxes> averaging{};
  double highest_flag = QualityControl().input_threshold;  ///< Of those that may be averaged.
};

/// The observations of the evaluated stations have types of their own, with this ending.
inline constexpr std::string_view withheld_ending = "_WITHHELD";

inline std::string without_withheld_ending(const std::string& type) {
  return type.substr(0,
                     type.size() - (type.ends_with(withheld_ending) ? withheld_ending.size() : 0));
}

struct PreparedObservations {
  ObservationSequence sequence;
  /// For each observation, its place among those of all the files, or that of the first in its
  /// mean.
  std::vector<std::size_t> origins;

  [[nodiscard]] std::size_t size() const { return origins.size(); }
  void select(std::span<const std::size_t> places) {
    sequence.select(places);
    origins = selected(std::move(origins), places);
  }
  /// Keeps those for whose places it holds, and counts the others as skipped of that kind.
  template <typename Test>
  void keep_if(const std::string& others, Test holds) {
    std::size_t k = 0;
    while (k < size() && holds(k)) ++k;
    if (k == size()) return;
    std::vector<std::size_t> places = with_room_for<std::size_t>(size());
    while (places.size() < k) places.push_back(places.size());
    while (++k < size()) {
      if (holds(k)) places.push_back(k);
    }
    sequence.skipped[others] += size() - places.size();
    select(places);
  }
};

/// All that the files hold, prepared, in an order that does not depend on theirs.
PreparedObservations read_prepared(std::span<const std::filesystem::path> paths, DateOrder order,
                                   const Preparation& preparation);

/// Such as "12 duplicates".
Names skipped_in(const ObservationSequence& sequence);

}  // namespace volley
