#include "observations/preparation/preparation.hpp"

#include <numeric>
#include <set>

#include "core/error.hpp"
#include "observations/formats/obs_seq/radar_record.hpp"
#include "observations/formats/several_files.hpp"
#include "observations/preparation/boxes.hpp"

namespace volley {
namespace {

/// Names, and patterns with `*`. Letter case does not count, and nor do a number's leading zeros,
/// which a spreadsheet drops.
class StationList {
 public:
  explicit StationList(const Names& names) {
    for (const std::string& name : names) {
      const bool is_pattern = name.find_first_of("*?") != std::string::npos;
      (is_pattern ? patterns_ : names_)[is_pattern ? name : key_of(name)] = name;
    }
  }

  bool has(const ObservationSequence& sequence, std::size_t k) {
    if (sequence.stations.empty() || sequence.stations[k].empty() ||
        names_.size() + patterns_.size() == 0)
      return false;
    const auto [entry, is_new] = known_.try_emplace(sequence.stations[k], false);
    if (!is_new) return entry->second;
    const auto note = [&, &is_listed = entry->second](const std::string& given) {
      found_.insert(given);
      is_listed = true;
    };
    if (const auto named = names_.find(key_of(entry->first)); named != names_.end())
      note(named->second);
    for (const auto& [pattern, given] : patterns_) {
      if (fits_pattern(entry->first, pattern)) note(given);
    }
    return entry->second;
  }

  void warn_of_unfound(const std::string& purpose, Names& warnings) const {
    Names unfound;
    for (const auto* listed : {&names_, &patterns_}) {
      for (const auto& [key, given] : *listed) {
        if (!found_.contains(given)) unfound.push_back(printable(given));
      }
    }
    const std::size_t count = unfound.size();
    unfound.resize(std::min<std::size_t>(count, 5));
    if (count > 0)
      warnings.push_back(fmt::format("no observation is from {} of the stations to {}: {}{}", count,
                                     purpose, join(unfound), count > 5 ? " and others" : ""));
  }

 private:
  static std::string key_of(const std::string& name) {
    const bool is_number = name.find_first_not_of("0123456789") == std::string::npos;
    return is_number ? name.substr(std::min(name.find_first_not_of('0'), name.size()))
                     : upper_case(name);
  }

  std::map<std::string, std::string> names_;  ///< As the user has written them, by their keys.
  std::map<std::string, std::string> patterns_;
  std::map<std::string, bool> known_;
  std::set<std::string> found_;
};

Time limit_on(const std::optional<ValidTime>& limit, const ObservationSequence& sequence,
              Time otherwise) {
  if (limit && !limit->is_a_date() && !sequence.observations.empty() &&
      (sequence.axis.has_model_calendar() || looks_like_a_date(sequence.observations[0].time)))
    throw bad_input("its times are dates, so the ends of the time window must be dates too");
  const std::optional<Time> time = limit ? limit->on(sequence.axis) : otherwise;
  if (!time) throw bad_input("its calendar lacks the date of an end of the time window");
  return *time;
}

void select_by_place(PreparedObservations& one, const Preparation& preparation,
                     StationList& excluded) {
  const ObservationSequence& sequence = one.sequence;
  if (sequence.domain != sphere_domain() && one.size() > 0 &&
      preparation.area.spans.size() + preparation.thinning.size() + preparation.averaging.size() >
          0)
    throw bad_input("regions and boxes need longitudes and latitudes, and it has locations on a {}",
                    sequence.domain.name);
  const Time from = limit_on(preparation.from, sequence, Time::min());
  const Time to = limit_on(preparation.to, sequence, Time::max());
  one.keep_if("values outside the time window", [&](std::size_t k) {
    return sequence.observations[k].time >= from && sequence.observations[k].time <= to;
  });
  one.keep_if("values outside the region", [&](std::size_t k) {
    return preparation.area.contains(sequence.observations[k].location);
  });
  one.keep_if("values of excluded stations",
              [&](std::size_t k) { return !excluded.has(sequence, k); });
}

/// The built-in table serves only the files that are published without errors. Returns how many
/// errors the user's table has given.
std::size_t assign_errors(PreparedObservations& one, const Preparation& preparation,
                          bool is_published) {
  ObservationSequence& sequence = one.sequence;
  std::vector<std::pair<const ErrorTable::Profile*, bool>> profiles;
  for (const std::string& type : sequence.type_names) {
    const std::string name = without_withheld_ending(type);
    const ErrorTable::Profile* const users = preparation.errors.find(name);
    profiles.emplace_back(
        users != nullptr || !is_published ? users : ErrorTable::built_in().find(name),
        users != nullptr);
  }
  std::size_t by_the_user = 0;
  std::vector<std::size_t> kept = with_room_for<std::size_t>(one.size());
  for (std::size_t k = 0; k < one.size(); ++k) {
    Observation& observation = sequence.observations[k];
    const auto type = static_cast<std::size_t>(observation.type);
    const bool is_open = std::isnan(observation.error_variance) || !preparation.keeps_own_errors;
    if (is_open && !observation.is_identity() && profiles[type].first != nullptr) {
      observation.error_variance = profiles[type].first->variance_of(observation);
      by_the_user += profiles[type].second ? 1U : 0U;
    }
    if (is_published && !(observation.error_variance > 0))
      ++sequence
            .skipped[fmt::format("values of {}, whose error is in neither the file nor the table",
                                 printable(sequence.type_names[type]))];
    else
      kept.push_back(k);
  }
  if (kept.size() < one.size()) one.select(kept);
  return by_the_user;
}

void withhold(ObservationSequence& sequence, StationList& evaluated) {
  std::map<std::int64_t, std::int64_t> withheld;
  for (std::size_t k = 0; k < sequence.observations.size(); ++k) {
    Observation& one = sequence.observations[k];
    if (!evaluated.has(sequence, k)) continue;
    if (one.is_identity())
      throw bad_input("an observation of a state element cannot be only evaluated");
    const auto [entry, is_new] = withheld.try_emplace(one.type);
    if (is_new) {
      const std::string name =
          without_withheld_ending(sequence.type_names[static_cast<std::size_t>(one.type)]);
      entry->second = sequence.number_of_type(name + std::string(withheld_ending));
      if (sequence.value_units.contains(one.type))
        sequence.value_units[entry->second] = sequence.value_units.at(one.type);
    }
    one.type = entry->second;
  }
}

void sort_types(ObservationSequence& sequence) {
  const Names before = sequence.type_names;
  std::ranges::sort(sequence.type_names);
  std::vector<std::int64_t> numbers;
  for (const std::string& name : before)
    numbers.push_back(std::ranges::lower_bound(sequence.type_names, name) -
                      sequence.type_names.begin());
  for (Observation& one : sequence.observations) {
    if (!one.is_identity()) one.type = numbers[static_cast<std::size_t>(one.type)];
  }
  for (auto& [type, units] : std::exchange(sequence.value_units, {}))
    sequence.value_units[numbers[static_cast<std::size_t>(type)]] = std::move(units);
}

double sortable(double x) { return std::isnan(x) ? std::numeric_limits<double>::infinity() : x; }

/// Two reports of one thing agree in this: the time, the position to a thousandth of a degree with
/// the kind of level, the level, and the type.
using Subject = std::tuple<std::int64_t, std::int64_t, double, std::int64_t>;

Subject subject_of(const Observation& one) {
  const Location& where = one.location;
  const auto thousandths = [](double radians) {
    constexpr std::int64_t turn = 360000;
    const double steps = radians * (1000 / radians_per_degree) + 2 * turn + 0.5;  // It is positive.
    return std::abs(radians) < 7 ? static_cast<std::int64_t>(steps) % turn : turn;
  };
  return {one.time.count(),
          (thousandths(where.y) << 24U) + (thousandths(where.x) << 3U) +
              static_cast<int>(where.vertical),
          has_a_level(where.vertical) ? sortable(where.z) : 0, one.type};
}

/// By time, place and type, so that the values of one report stay together, with the best first.
void sort_observations(PreparedObservations& all) {
  const ObservationSequence& sequence = all.sequence;
  const auto rest_of = [&](std::size_t k) {
    const Observation& one = sequence.observations[k];
    return std::tuple(
        sequence.stations.empty() ? "" : std::string_view(sequence.stations[k]),
        sortable(one.value) > std::numeric_limits<double>::max(), sortable(one.input_flag),
        sortable(one.value), sortable(one.error_variance), sortable(one.location.x),
        sortable(one.location.y), sortable(one.location.z), sortable(one.truth),
        sequence.details.empty() ? "" : std::string_view(sequence.details[k].own_lines));
  };
  auto keys = with_room_for<std::pair<Subject, std::size_t>>(all.size());
  for (const Observation& one : sequence.observations)
    keys.emplace_back(subject_of(one), keys.size());
  std::ranges::sort(keys, [&](const auto& a, const auto& b) {
    const auto order = a.first <=> b.first;
    return std::is_neq(order) ? std::is_lt(order) : rest_of(a.second) < rest_of(b.second);
  });
  std::vector<std::size_t> order = with_room_for<std::size_t>(keys.size());
  for (const auto& key : std::exchange(keys, {})) order.push_back(key.second);
  all.select(order);
}

/// Of the one before it. Without a station, only the same value shows that.
bool is_a_duplicate(const ObservationSequence& sequence, std::size_t k) {
  if (k == 0 || subject_of(sequence.observations[k]) != subject_of(sequence.observations[k - 1]))
    return false;
  const auto beam_of = [&](std::size_t one) {
    const auto radar =
        sequence.details.empty() ? std::nullopt : radar_record_in(sequence.details[one].own_lines);
    return radar ? std::tuple(sortable((*radar)[3]), sortable((*radar)[4])) : std::tuple(0.0, 0.0);
  };
  if (beam_of(k) != beam_of(k - 1)) return false;
  const bool has_stations = !sequence.stations.empty();
  if (has_stations && sequence.stations[k] != sequence.stations[k - 1]) return false;
  return (has_stations && !sequence.stations[k].empty()) ||
         sequence.observations[k].value == sequence.observations[k - 1].value;
}

void warn_of_duplicates(ObservationSequence& sequence) {
  std::size_t count = 0;
  for (std::size_t k = 0; k < sequence.observations.size(); ++k)
    count += is_a_duplicate(sequence, k) ? 1U : 0U;
  if (count > 0)
    sequence.warnings.push_back(
        fmt::format("{} the same station, type, time and place as another; --duplicates drop, or "
                    "duplicates: drop in observations.prepare, keeps one of each",
                    count == 1 ? "1 observation has" : fmt::format("{} observations have", count)));
}

}  // namespace

PreparedObservations read_prepared(std::span<const std::filesystem::path> paths, DateOrder order,
                                   const Preparation& preparation) {
  StationList excluded(preparation.excluded_stations);
  StationList evaluated(preparation.evaluated_stations);
  PreparedObservations all;
  std::size_t read = 0;
  std::size_t from_the_table = 0;
  for (const std::filesystem::path& path : paths) {
    PreparedObservations one{read_observation_file(path, Detail::all, order), {}};
    one.origins.resize(one.sequence.observations.size());
    std::iota(one.origins.begin(), one.origins.end(), std::exchange(read, read + one.size()));
    try {
      select_by_place(one, preparation, excluded);
      from_the_table += assign_errors(one, preparation, format_to_read(path).is_published);
      withhold(one.sequence, evaluated);
      append(std::move(one.sequence), all.sequence);
    } catch (const Error& cause) {
      throw bad_input("{}: {}", path.string(), cause.what());
    }
    all.origins.insert(all.origins.end(), one.origins.begin(), one.origins.end());
  }
  Names& warnings = all.sequence.warnings;
  excluded.warn_of_unfound("exclude", warnings);
  evaluated.warn_of_unfound("evaluate", warnings);
  if (from_the_table == 0 && !preparation.errors.is_empty())
    warnings.emplace_back(
        "the table of errors gave none, since its types are not there or bring their own; see "
        "own_errors");
  Names plain_types;
  std::ranges::transform(all.sequence.type_names, std::back_inserter(plain_types),
                         without_withheld_ending);
  if (const Names idle = preparation.errors.idle_for(plain_types); !idle.empty())
    warnings.push_back("no type takes the errors of " + excerpt(join(idle)));
  sort_types(all.sequence);
  sort_observations(all);
  if (preparation.drops_duplicates)
    all.keep_if("duplicates", [&](std::size_t k) { return !is_a_duplicate(all.sequence, k); });
  thin(all, preparation.thinning);
  average(all, preparation.averaging, preparation.highest_flag);
  if (!preparation.drops_duplicates) warn_of_duplicates(all.sequence);
  return all;
}

Names skipped_in(const ObservationSequence& sequence) {
  Names lines;
  for (const auto& [kind, count] : sequence.skipped)
    lines.push_back(fmt::format("{} {}", count, kind));
  return lines;
}

}  // namespace volley
