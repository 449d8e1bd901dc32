#include "filter/forecast/forecast_check.hpp"

#include "core/digest.hpp"
#include "core/time/calendar.hpp"

namespace volley {
namespace {

using FileClock = Progression::Clock;

ForecastDoubt doubt_about(const Progression& one, bool any_keeps_time, bool any_has_new_values,
                          Duration length) {
  if (any_keeps_time && one.clock != FileClock::right && one.clock != FileClock::none &&
      one.moved == Duration::zero())
    return {"the program ended well, but has not moved the file's time as it did for others", true};
  if (one.clock == FileClock::wrong && one.moved == Duration::zero() && !one.values_have_changed)
    return {"the program ended well, but has not moved the file's time as it did before", true};
  if (!one.file_has_changed) return {"the program ended well, but has left the file unchanged"};
  if (one.clock == FileClock::wrong)
    return {fmt::format("the file's time has moved by {}, in a forecast of {}",
                        format_duration(one.moved), format_duration(length))};
  if (any_has_new_values && !one.values_have_changed)
    return {"the program ended well, but has not changed the analysed values as it did for others"};
  return {};
}

}  // namespace

Imprint::Imprint(const std::filesystem::path& file, const StateSpace& space,
                 const std::optional<ValidTime>& wanted) {
  constexpr std::size_t most_in_a_piece = std::size_t{1} << 22U;
  const StoredEnsemble stored({file}, space, StoredEnsemble::Times::ignored, wanted);
  StoredEnsemble::Reader reader(stored, space);
  Digest of_values;
  std::vector<double> piece;
  for (std::size_t first = 0; first < space.size(); first += piece.size()) {
    piece.resize(std::min(most_in_a_piece, space.size() - first));
    reader(0, first, piece);
    of_values.add(piece);
  }
  values = of_values.text();
  Digest of_bytes;
  of_bytes.add_file(file);
  bytes = of_bytes.text();
  times = understood_times(NetcdfFile::open(file), space.variables().front().name);
  if (times) record = times->record_at(wanted);
}

Progression progression_of(const Imprint& before, const Imprint& after, const StoredEnsemble& first,
                           const Schedule& schedule, std::size_t cycle) {
  Progression done{before.bytes != after.bytes, before.values != after.values};
  if (!before.times || !after.times) return done;
  const StoredTimes& was = *before.times;
  const StoredTimes& is = *after.times;
  const Duration length = schedule.time_of(cycle) - schedule.time_before(cycle);
  const Time start = was.times[before.record];
  const std::size_t latest = is.latest();
  done.moved = is.valid_time(latest).on(was.axis).value_or(start) - start;
  // With cycles.start in place of the files' own date, a program may go on from either.
  if (abs(done.moved - length) < was.precision + is.precision ||
      is.is_at(latest, ValidTime(schedule.time_of(cycle), schedule.axis))) {
    done.clock = FileClock::right;
  } else if (done.moved == Duration::zero() && first.is_at(is.valid_time(latest))) {
    done.clock = FileClock::unused;
  } else if (is.axis.has_dates() && done.moved > Duration::zero() && done.moved < length) {
    throw run_failed("the forecast has stopped short: the file's time is {}, and not {}",
                     describe(is.times[latest], is.axis), describe(start + length, was.axis));
  } else {
    done.clock = FileClock::wrong;
  }
  return done;
}

std::vector<ForecastDoubt> doubts_about(std::span<const Progression> members, Duration length) {
  const bool any_keeps_time =
      std::ranges::count(members, FileClock::right, &Progression::clock) > 0;
  const bool any_has_new_values = std::ranges::any_of(members, &Progression::values_have_changed);
  std::vector<ForecastDoubt> doubts;
  for (std::size_t m = 0; m < members.size(); ++m) {
    const ForecastDoubt own = doubt_about(members[m], any_keeps_time, any_has_new_values, length);
    if (own.cause.empty()) continue;
    const auto known = std::ranges::find(doubts, own.cause, &ForecastDoubt::cause);
    (known != doubts.end() ? *known : doubts.emplace_back(own)).members.push_back(m);
  }
  return doubts;
}

}  // namespace volley
