#include "observations/preparation/boxes.hpp"

#include <bit>
#include <numeric>

#include "core/elementary.hpp"
#include "core/error.hpp"
#include "core/numerics/standard_atmosphere.hpp"

namespace volley {
namespace {

/// An observation's box, and how far it lies from the centre, in the box's own sizes.
struct Boxed {
  std::array<std::int64_t, 4>
      box;  ///< Its type and kind of level, its cell, its layer, its period.
  double offset;
  std::size_t place;
};

/// The nearest whole number of steps, or the lower of two. It adds the square of the rest.
std::int64_t nearest_step(double steps, double& offset) {
  const double nearest = std::ceil(steps - 0.5);
  offset += math::square(steps - nearest);
  return static_cast<std::int64_t>(nearest);
}

/// Rows of latitude, each cut into as many nearly square cells as fit round it.
std::int64_t cell_of(const Location& where, double width, double& offset) {
  constexpr double pi = std::numbers::pi;
  const double rows = std::max(1.0, std::round(pi / width));
  const double northward = std::clamp((where.y / pi + 0.5) * rows - 0.5, -0.499999, rows - 0.5);
  const std::int64_t row = nearest_step(northward, offset);
  const double cells = std::max(
      1.0,
      std::round(2 * rows * math::quick_sincos(pi * (static_cast<double>(row) + 0.5) / rows).sin));
  const auto count = static_cast<std::int64_t>(cells);
  const std::int64_t cell = nearest_step(where.x / (2 * pi) * cells - 0.5, offset) % count;
  return (row << 32U) + (cell + count) % count;
}

bool lies_in(const Windows& windows, Duration late) {
  const Duration rest = windows.interval > Duration::zero() ? late % windows.interval : late;
  const auto is_within = [&](Duration one) {
    return 2 * one > -windows.length && 2 * one <= windows.length;
  };
  return windows.length == Duration::zero() || is_within(rest) ||
         is_within(rest - windows.interval) || is_within(rest + windows.interval);
}

/// Stations at very different elevations have no mean that describes any of them.
std::int64_t layer_of_station(double elevation, const Boxes& rule) {
  if (!(std::abs(elevation) < 1e4)) return std::numeric_limits<std::int64_t>::min();
  if (rule.height_layer > 0) return std::llround(elevation / rule.height_layer);
  return rule.pressure_layer > 0 ? std::llround(standard_pressure(elevation) / rule.pressure_layer)
                                 : std::llround(elevation);
}

Boxed box_of(const Observation& one, std::size_t place, const Boxes& rule, Time centre) {
  const Location& where = one.location;
  Boxed boxed{{one.type * 8 + static_cast<int>(where.vertical) + 2}, 0, place};
  boxed.box[1] = cell_of(where, rule.width, boxed.offset);
  const double layer = where.vertical == Vertical::pressure ? rule.pressure_layer
                       : where.vertical == Vertical::height ? rule.height_layer
                                                            : 0;
  if (has_a_level(where.vertical))
    boxed.box[2] = layer > 0 ? nearest_step(where.z / layer, boxed.offset)
                             : std::bit_cast<std::int64_t>(where.z);
  const auto late = static_cast<double>((one.time - centre).count());
  if (rule.period > Duration::zero())
    boxed.box[3] = nearest_step(late / static_cast<double>(rule.period.count()), boxed.offset);
  else if (rule.centre)
    boxed.offset += math::square(late / (6 * 3600));
  return boxed;
}

/// For each type. One that fits no type draws a warning.
std::vector<const Boxes*> rules_by_type(ObservationSequence& sequence,
                                        std::span<const Boxes> rules) {
  std::vector<const Boxes*> found;
  for (const std::string& type : sequence.type_names) {
    const auto rule = std::ranges::find_if(rules, [&](const Boxes& one) {
      return fits_pattern(without_withheld_ending(type), one.types);
    });
    found.push_back(rule == rules.end() ? nullptr : &*rule);
  }
  for (const Boxes& rule : rules) {
    if (std::ranges::count(found, &rule) == 0)
      sequence.warnings.push_back("no type is left for the boxes of " + printable(rule.types));
  }
  return found;
}

bool can_be_boxed(const Observation& one) {
  const Location& where = one.location;
  return !one.is_identity() && std::abs(where.x) < 7 && std::abs(where.y) < 1.571 &&
         (!has_a_level(where.vertical) || std::abs(where.z) < 1e9);
}

/// Puts each box's members together, in their order. The boxes are first dealt into piles that fit
/// the cache, since a sort of them all would take several times as long.
void group_by_box(std::vector<Boxed>& boxed) {
  const std::size_t piles = std::bit_ceil(boxed.size() / 16 + 1);
  const auto pile_of = [&](const Boxed& one) {
    std::uint64_t hash = 0;
    for (const std::int64_t part : one.box)
      hash = (hash ^ hash >> 29U ^ static_cast<std::uint64_t>(part)) * 0x9E3779B97F4A7C15U;
    return hash >> 32U & (piles - 1);
  };
  std::vector<std::size_t> ends(piles + 1);
  for (const Boxed& one : boxed) ++ends[pile_of(one) + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Boxed> dealt = with_room_for<Boxed>(boxed.size());
  dealt.resize(boxed.size());
  for (const Boxed& one : boxed) dealt[ends[pile_of(one)]++] = one;
  for (std::size_t p = 0; p < piles; ++p)
    std::ranges::sort(dealt.data() + (p == 0 ? 0 : ends[p - 1]), dealt.data() + ends[p], {},
                      [](const Boxed& one) { return std::tie(one.box, one.place); });
  boxed.swap(dealt);
}

/// Calls `use(rule, members)` for each box that has several. It says which of them is to stay.
/// `takes_part(rule, one)` may move an observation to another box.
template <typename Test, typename Use>
void merge_boxes(PreparedObservations& all, std::span<const Boxes> rules, const std::string& others,
                 Test takes_part, Use use) {
  if (rules.empty()) return;
  const std::vector<Observation>& observations = all.sequence.observations;
  const std::vector<const Boxes*> by_type = rules_by_type(all.sequence, rules);
  std::vector<Time> centres;
  for (const Boxes* rule : by_type)
    centres.push_back(rule != nullptr && rule->centre
                          ? rule->centre->on(all.sequence.axis).value_or(Time())
                          : Time());
  std::vector<Boxed> boxed = with_room_for<Boxed>(observations.size());
  for (std::size_t k = 0; k < observations.size(); ++k) {
    const auto type = static_cast<std::size_t>(observations[k].type);
    const Boxes* const rule = can_be_boxed(observations[k]) ? by_type[type] : nullptr;
    if (rule == nullptr || !lies_in(rule->windows, observations[k].time - centres[type])) continue;
    Boxed one = box_of(observations[k], k, *rule, centres[type]);
    if (takes_part(*rule, one)) boxed.push_back(one);
  }
  group_by_box(boxed);
  std::vector<bool> stays(observations.size(), true);
  for (auto first = boxed.begin(), end = first; first != boxed.end(); first = end) {
    end = std::find_if(first, boxed.end(), [&](const Boxed& one) { return one.box != first->box; });
    if (end - first == 1) continue;
    for (const Boxed& one : std::span(first, end)) stays[one.place] = false;
    const auto type = static_cast<std::size_t>(observations[first->place].type);
    stays[use(*by_type[type], std::span<const Boxed>(first, end))] = true;
  }
  all.keep_if(others, [&](std::size_t k) { return stays[k]; });
}

/// The variance of a mean of n errors that have one correlation between any two.
Observation mean_of(std::span<const Boxed> members, std::span<const Observation> all,
                    double correlation) {
  const auto n = static_cast<double>(members.size());
  const Observation& first = all[members[0].place];
  const auto mean = [&](auto value_of) {
    double sum = 0;
    for (const Boxed& one : members) sum += value_of(all[one.place]) - value_of(first);
    return value_of(first) + sum / n;
  };
  const auto eastward = [&](const Observation& one) {
    return first.location.x +
           std::remainder(one.location.x - first.location.x, 2 * std::numbers::pi);
  };
  const double z =
      mean([](auto& one) { return one.location.z == dart_missing ? missing : one.location.z; });
  const double late =
      mean([&](auto& one) { return static_cast<double>((one.time - first.time).count()); });
  const double deviation = mean([](auto& one) { return std::sqrt(one.error_variance); });
  const double variance = mean([](auto& one) { return one.error_variance; });
  Observation merged{{mean(eastward), mean([](auto& one) { return one.location.y; }),
                      std::isnan(z) ? dart_missing : z, first.location.vertical},
                     first.time + Duration(std::llround(late)),
                     mean([](auto& one) { return one.value; }),
                     correlation * deviation * deviation + (1 - correlation) * variance / n,
                     mean([](auto& one) { return one.truth; }),
                     first.input_flag,
                     first.type};
  for (const Boxed& one : members)
    merged.input_flag = std::max(merged.input_flag, all[one.place].input_flag);
  return merged;
}

}  // namespace

void thin(PreparedObservations& all, std::span<const Boxes> rules) {
  const ObservationSequence& sequence = all.sequence;
  const auto merit = [&](const Boxed& one) {
    const Observation& observation = sequence.observations[one.place];
    return std::tuple(std::isnan(observation.value), observation.input_flag, one.offset);
  };
  merge_boxes(
      all, rules, "values that were thinned out", [](const Boxes&, const Boxed&) { return true; },
      [&](const Boxes&, std::span<const Boxed> members) {
        return std::ranges::min(members, {}, merit).place;
      });
}

void average(PreparedObservations& all, std::span<const Boxes> rules, double highest_flag) {
  ObservationSequence& sequence = all.sequence;
  const auto is_sound = [&](const Boxes& rule, Boxed& boxed) {
    const Observation& one = sequence.observations[boxed.place];
    if (one.location.vertical == Vertical::surface)
      boxed.box[2] = layer_of_station(one.location.z, rule);
    return (std::isfinite(one.value) || !sequence.has_values) && one.error_variance >= 0 &&
           std::round(one.input_flag) <= highest_flag;
  };
  const auto merge = [&](const Boxes& rule, std::span<const Boxed> members) {
    const std::size_t first = members[0].place;
    for (const Boxed& one : members) {
      const std::string& lines =
          sequence.details.empty() ? "" : sequence.details[one.place].own_lines;
      if (!lines.empty() && (!lines.ends_with("GPSREF") || !lines.starts_with("gpsroref")))
        throw bad_input(
            "{} has metadata or priors for each observation, which cannot be averaged; thin it "
            "instead",
            printable(
                sequence.type_names[static_cast<std::size_t>(sequence.observations[first].type)]));
      if (!sequence.stations.empty() && sequence.stations[one.place] != sequence.stations[first])
        sequence.stations[first].clear();
    }
    sequence.observations[first] = mean_of(members, sequence.observations, rule.error_correlation);
    // An obs_seq's own copies would be written in place of the means.
    sequence.copy_names.clear();
    sequence.flag_names.clear();
    return first;
  };
  merge_boxes(all, rules, "values that were averaged into others", is_sound, merge);
}

}  // namespace volley
