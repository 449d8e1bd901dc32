#include "io/ensembles/stored_times.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/error.hpp"
#include "core/time/date_text.hpp"
#include "core/units.hpp"
#include "io/ensembles/stored_layout.hpp"

namespace volley {
namespace {

/// From the most telling to the least.
enum class Sense : std::uint8_t { valid, unlabelled, start, lead, none };

Sense sense_of(const NetcdfFile& file, const std::string& variable) {
  Attributes attributes = file.text_attributes(variable);
  if (attributes["units"].empty() || file.holds_text(variable)) return Sense::none;
  const std::string name = lower_case(variable);
  const std::string& standard = attributes["standard_name"];
  const std::string words = lower_case(attributes["long_name"]);
  const bool is_called_a_start =
      words.find("since") == std::string::npos &&
      (words.starts_with("initial") || words.ends_with("reference time") ||
       words.ends_with("start time"));
  if (standard == "time" && is_called_a_start) return Sense::unlabelled;
  if (standard == "time" || name == "valid_time") return Sense::valid;
  if (standard == "forecast_reference_time" || is_called_a_start ||
      contains(
          {"forecast_reference_time", "reftime", "reference_time", "init_time", "initial_time"},
          name))
    return Sense::start;
  const bool is_the_models_step =
      words.find("time step") != std::string::npos || words.find("timestep") != std::string::npos;
  if ((standard == "forecast_period" || (names_a_lead(name) && !is_the_models_step)) &&
      size_of_unit(attributes["units"], Measure::time))
    return Sense::lead;
  return name == "time" || (file.has_dimension(variable) && is_time_dimension(file, variable))
             ? Sense::unlabelled
             : Sense::none;
}

struct Candidate {
  Sense sense;
  bool is_foreign;  ///< It lies along a dimension that the variable lacks.
  std::string name;
};

/// The variable's own times come before those of other variables.
std::vector<Candidate> candidates_for(const NetcdfFile& file, const std::string& variable) {
  const std::vector<NetcdfFile::Dimension> own = file.dimensions(variable);
  std::vector<Candidate> candidates;
  for (const std::string& name : file.variables()) {
    const Sense sense = sense_of(file, name);
    if (sense == Sense::none) continue;
    const bool is_foreign =
        std::ranges::any_of(file.dimensions(name), [&](const NetcdfFile::Dimension& dimension) {
          return std::ranges::find(own, dimension) == own.end();
        });
    candidates.push_back({sense, is_foreign, name});
  }
  std::ranges::stable_sort(candidates, {}, [](const Candidate& one) {
    return std::pair(one.is_foreign && one.sense != Sense::lead, one.sense);
  });
  return candidates;
}

/// Dates that are written out, in a calendar that has them.
StoredTimes written_times(Names dates, const std::string& calendar) {
  StoredTimes stored;
  for (std::string& text : dates) {
    std::ranges::replace(text, '_', 'T');
    const std::optional<WrittenDate> written = parse_origin(text);
    if (!written) throw bad_input("{} is not a date", excerpt(text));
    if (stored.times.empty()) {
      stored.axis = TimeAxis("seconds since " + text, calendar);
      stored.axis.anchor(0);
    }
    const std::optional<Time> time = stored.axis.time_at(written->date);
    if (!time) throw bad_input("the calendar has no day {}", excerpt(text));
    stored.times.push_back(*time);
  }
  return stored;
}

/// ICON's, such as 20030131.25 for six o'clock.
Names dates_of_numbers(const std::vector<double>& numbers) {
  Names dates;
  for (const double number : numbers) {
    const double day = std::floor(number);
    const double seconds = std::min(std::round((number - day) * 86400), 86399.0);
    dates.push_back(fmt::format("{:08.0f}T{:02.0f}{:02.0f}{:02.0f}", day,
                                std::floor(seconds / 3600), std::fmod(std::floor(seconds / 60), 60),
                                std::fmod(seconds, 60)));
  }
  return dates;
}

/// WRF and MPAS give their times as text.
std::optional<StoredTimes> times_in_text(const NetcdfFile& file) {
  for (const char* name : {"Times", "xtime"}) {
    if (!file.has_variable(name) || !file.holds_text(name)) continue;
    const std::string calendar = file.text_attributes("")["config_calendar_type"];
    try {
      StoredTimes stored = written_times(
          file.read_text(name), calendar.ends_with("noleap") ? "noleap" : "proleptic_gregorian");
      stored.along = file.dimensions(name);
      if (!stored.times.empty()) return stored;
    } catch (const Error& error) {
      throw bad_input("{}: '{}': {}", file.path().string(), name, error.what());
    }
  }
  return std::nullopt;
}

StoredTimes read_times(const NetcdfFile& file, const std::string& name) {
  Attributes attributes = file.text_attributes(name);
  if (attributes["units"] == "day as %Y%m%d.%f")
    return written_times(dates_of_numbers(file.read(name)), attributes["calendar"]);
  StoredTimes stored{TimeAxis(attributes["units"], attributes["calendar"]), {}};
  const std::vector<double> values = file.read(name);
  if (values.empty()) return stored;
  const std::vector<NetcdfFile::Dimension> along = file.dimensions(name);
  if (along.size() == 1 && is_member_dimension(file, along[0].name) &&
      std::ranges::min(values) != std::ranges::max(values))
    throw bad_input("the members have different times");
  stored.axis.anchor(values.back());
  for (const double value : values) stored.times.push_back(stored.axis.count_on(value));
  const double last = values.back();
  if (!file.holds_doubles(name) && static_cast<double>(static_cast<float>(last)) == last)
    stored.precision += stored.axis.count_on(last + std::abs(last) * 0x1p-23) - stored.times.back();
  return stored;
}

/// One of the two may stand for all records. Along different dimensions, each start has every lead.
void add_leads(const NetcdfFile& file, const std::string& name, StoredTimes& stored) {
  const double unit = *size_of_unit(file.text_attributes(name)["units"], Measure::time);
  std::vector<double> leads = file.read(name);
  std::vector<Time>& times = stored.times;
  std::vector<Time> starts = std::exchange(times, {});
  const std::vector<NetcdfFile::Dimension> along = file.dimensions(name);
  if (along.size() == 1 && std::ranges::count(stored.along, along[0]) == 0 && !leads.empty()) {
    const std::size_t each = leads.size();
    const std::vector<Time> distinct = std::exchange(starts, {});
    for (const Time start : distinct) starts.insert(starts.end(), each, start);
    while (leads.size() < starts.size()) leads.push_back(leads[leads.size() - each]);
    stored.along.push_back(along[0]);
  }
  for (std::size_t r = 0; r < std::max(starts.size(), leads.size()) && !leads.empty(); ++r) {
    const double seconds = leads[leads.size() - 1 - std::min(r, leads.size() - 1)] * unit;
    if (!(std::abs(seconds) < longest_time_seconds))
      throw bad_input("its lead time '{}' is missing or out of range", name);
    times.push_back(starts[starts.size() - 1 - std::min(r, starts.size() - 1)] +
                    Duration(std::llround(seconds)));
  }
  std::reverse(times.begin(), times.end());
}

std::optional<StoredTimes> find_times(const NetcdfFile& file, const std::string& variable) {
  const std::vector<Candidate> candidates = candidates_for(file, variable);
  const auto time = std::ranges::find_if(
      candidates, [](const Candidate& one) { return one.sense != Sense::lead; });
  if (time == candidates.end()) return times_in_text(file);
  const auto lead = std::ranges::find(candidates, Sense::lead, &Candidate::sense);
  try {
    StoredTimes stored = read_times(file, time->name);
    if (stored.times.empty()) return std::nullopt;
    stored.along = file.dimensions(time->name);
    // Along a dimension of lead times, one time can only be the start, whatever it is called.
    const bool has_more_leads = lead != candidates.end() && !lead->is_foreign &&
                                file.read(lead->name).size() > stored.times.size();
    if ((time->sense == Sense::valid && !has_more_leads) ||
        (time->sense == Sense::unlabelled && lead == candidates.end()))
      return stored;
    if (lead == candidates.end())
      throw bad_input(
          "it is the reference time of a forecast, and there is no valid time or lead time");
    const std::vector<Time> starts = stored.times;
    add_leads(file, lead->name, stored);
    if (time->sense == Sense::start || has_more_leads || stored.times == starts) return stored;
    throw bad_input(
        "beside '{}' it may be the reference time or the valid time; give it the standard_name "
        "forecast_reference_time or time",
        lead->name);
  } catch (const Error& error) {
    throw bad_input("{}: '{}': {}", file.path().string(), time->name, error.what());
  }
}

/// Its dimensions of time that have several records.
std::vector<NetcdfFile::Dimension> record_dimensions(const NetcdfFile& file,
                                                     const std::string& variable) {
  std::vector<NetcdfFile::Dimension> along = file.dimensions(variable);
  std::erase_if(along, [&](const NetcdfFile::Dimension& one) {
    return one.size < 2 || !is_time_dimension(file, one.name);
  });
  return along;
}

/// Adds the record of one variable, and returns its time.
std::optional<ValidTime> add_record(const NetcdfFile& file, const std::string& variable,
                                    const std::optional<ValidTime>& wanted,
                                    NetcdfFile::Selection& records) {
  const std::optional<StoredTimes> stored = understood_times(file, variable);
  if (!stored) return std::nullopt;
  const std::size_t record = stored->record_at(wanted);
  for (std::size_t d = stored->along.size(), rest = record; d-- > 0; rest /= stored->along[d].size)
    records.try_emplace(stored->along[d].name, rest % stored->along[d].size);
  return stored->valid_time(record);
}

}  // namespace

std::size_t StoredTimes::latest() const {
  std::size_t found = times.size() - 1;
  for (std::size_t r = found; r-- > 0 && !along.empty();) {
    if (times[r] > times[found]) found = r;
  }
  return found;
}

std::size_t StoredTimes::record_at(const std::optional<ValidTime>& wanted) const {
  const std::optional<Time> time = wanted ? wanted->on(axis) : std::nullopt;
  if (!time || along.empty()) return latest();
  std::size_t nearest = times.size() - 1;
  for (std::size_t r = nearest; r-- > 0;) {
    if (abs(times[r] - *time) < abs(times[nearest] - *time)) nearest = r;
  }
  return is_at(nearest, *wanted) ? nearest : latest();
}

bool StoredTimes::is_at(std::size_t record, const ValidTime& wanted) const {
  const std::optional<Time> time = wanted.on(axis);
  return time && abs(times[record] - *time) < precision;
}

std::optional<StoredTimes> valid_times(const NetcdfFile& file, const std::string& variable) {
  std::optional<StoredTimes> stored = find_times(file, variable);
  if (!stored) return stored;
  const std::vector<NetcdfFile::Dimension> own = record_dimensions(file, variable);
  std::erase_if(stored->along, [&](const auto& one) { return std::ranges::count(own, one) == 0; });
  std::size_t records = 1;
  for (const NetcdfFile::Dimension& dimension : stored->along) records *= dimension.size;
  if (records != stored->times.size()) stored->along.clear();
  return stored;
}

std::optional<StoredTimes> understood_times(const NetcdfFile& file, const std::string& variable) {
  try {
    return valid_times(file, variable);
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::bad_input) throw;
    return std::nullopt;
  }
}

NetcdfFile::Selection records_at(const NetcdfFile& file, const std::string& variable,
                                 const std::optional<ValidTime>& wanted) {
  NetcdfFile::Selection records;
  if (!file.has_variable(variable)) return records;
  const std::optional<ValidTime> time = add_record(file, variable, wanted, records);
  std::set<std::string> seen;
  for (const std::string& name : file.variables()) {
    for (const NetcdfFile::Dimension& dimension : record_dimensions(file, name)) {
      if (!records.contains(dimension.name) && seen.insert(dimension.name).second)
        add_record(file, name, time ? time : wanted, records);
    }
  }
  return records;
}

}  // namespace volley
