#include "observations/preparation/error_table.hpp"

#include <fnmatch.h>

#include <set>

#include "core/elementary.hpp"
#include "core/numerics/standard_atmosphere.hpp"
#include "io/csv.hpp"

namespace volley {
namespace {

using ErrorProfile = ErrorTable::Profile;

/// Where an observation lies in a table's coordinate. A surface with no elevation is at sea level.
double level_in(Vertical kind, const Location& where) {
  if (where.vertical == kind) return where.z;
  if (where.vertical == Vertical::pressure) return standard_height(where.z);
  const bool has_height =
      (where.vertical == Vertical::height || where.vertical == Vertical::surface) &&
      where.z != dart_missing;
  const double height = has_height ? where.z : 0;
  return kind == Vertical::pressure ? standard_pressure(height) : height;
}

class ErrorRows {
 public:
  ErrorRows(std::string_view text, const std::string& name)
      : file_(text, name, {{"type"}, {"sd", "percent"}},
              {"type", "pressure", "height", "sd", "percent", "source"}) {
    for (std::size_t c = 0; c < file_.columns(); ++c) {
      const auto is_it = [&](const char* one) { return file_.find({one}) == c; };
      if (!file_.heading(c).empty() &&
          std::ranges::none_of(std::array{"type", "pressure", "height", "sd", "percent", "source"},
                               is_it))
        throw bad_input(
            "{}: the column {} is not known; they are type, pressure (hPa), height (m), sd, "
            "percent and source",
            name, excerpt(file_.heading(c)));
    }
    if (const auto sd = file_.find({"sd"}); sd && !file_.unit(*sd).empty())
      throw bad_input("{}: sd is in each type's own unit, so its heading must name none", name);
  }

  [[nodiscard]] std::size_t size() const { return file_.rows(); }
  [[nodiscard]] std::string pattern(std::size_t row) const {
    return upper_case(type_name(file_.text(row, file_.column({"type"}))));
  }

  void add(std::size_t row, ErrorProfile& profile) const {
    const auto fault = [&](std::string_view cause) {
      return file_.error(row, file_.column({"type"}), cause);
    };
    if (profile.pattern.empty()) throw fault("each row needs its type");
    const double pressure = level(row, "pressure", Measure::pressure);
    const double height = level(row, "height", Measure::length);
    if (!std::isnan(pressure + height)) throw fault("give a pressure or a height, not both");
    if (pressure < 0 || pressure > 120000) throw fault("its pressure is not from 0 to 1200 hPa");
    const Vertical kind = !std::isnan(pressure) ? Vertical::pressure
                          : !std::isnan(height) ? Vertical::height
                                                : Vertical::none;
    const ErrorProfile::Row one{std::fmax(pressure, height), std::fmax(number(row, "sd"), 0),
                                std::fmax(number(row, "percent"), 0)};
    if (number(row, "sd") < 0 || number(row, "percent") < 0 || one.deviation + one.percent == 0)
      throw fault("it needs an sd or a percent above 0");
    if (!profile.rows.empty() && kind != profile.kind)
      throw fault("the rows of a type must all have pressures, or all heights");
    const auto place =
        std::ranges::lower_bound(profile.rows, one.level, {}, &ErrorProfile::Row::level);
    if (place != profile.rows.end() && !(place->level > one.level))
      throw fault("this type and level come twice");
    profile.kind = kind;
    profile.rows.insert(place, one);
  }

 private:
  [[nodiscard]] double number(std::size_t row, const std::string& name) const {
    const std::optional<std::size_t> column = file_.find({name});
    if (!column || file_.text(row, *column).empty()) return missing;
    const double value = file_.number(row, *column);
    return std::isfinite(value) ? value : throw file_.error(row, *column, "it must be finite");
  }
  [[nodiscard]] double level(std::size_t row, const std::string& name, Measure measure) const {
    const double value = number(row, name);
    if (std::isnan(value)) return missing;
    const double size = file_.unit_size(file_.column({name}), measure, missing);
    if (std::isnan(size))
      throw bad_input("{}: the heading must give a unit, as pressure (hPa) and height (m) do",
                      file_.name());
    return value * size;
  }

  CsvFile file_;
};

}  // namespace

bool fits_pattern(const std::string& name, const std::string& pattern) {
  return fnmatch(upper_case(pattern).c_str(), upper_case(name).c_str(), 0) == 0;
}

double ErrorProfile::variance_of(const Observation& observation) const {
  const double level = rows.size() == 1 ? 0 : level_in(kind, observation.location);
  const auto after = std::ranges::lower_bound(rows, level, {}, &Row::level);
  const Row& low = after == rows.begin() ? rows.front() : *(after - 1);
  const Row& high = after == rows.end() ? rows.back() : *after;
  const double share = &low == &high ? 0 : (level - low.level) / (high.level - low.level);
  return math::square(
      std::fmax(std::lerp(low.deviation, high.deviation, share),
                std::lerp(low.percent, high.percent, share) * std::abs(observation.value) / 100));
}

ErrorTable::ErrorTable(std::string_view text, const std::string& name) {
  constexpr std::size_t most_rows = 100000;
  const ErrorRows rows(text, name);
  if (rows.size() == 0 || rows.size() > most_rows)
    throw bad_input("{}: a table of errors must have from 1 to {} rows", name, most_rows);
  std::map<std::string, std::size_t> places;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const auto [entry, is_new] = places.try_emplace(rows.pattern(row), profiles_.size());
    if (is_new) profiles_.push_back({entry->first});
    rows.add(row, profiles_[entry->second]);
  }
}

const ErrorTable& ErrorTable::built_in() {
  static const ErrorTable table(built_in_text(), "the table of errors");
  return table;
}

Names ErrorTable::idle_for(const Names& types) const {
  std::set<const Profile*> used;
  for (const std::string& type : types) used.insert(find(type));
  Names idle;
  for (const Profile& one : profiles_) {
    if (!used.contains(&one) &&
        std::ranges::count(built_in().profiles_, one.pattern, &Profile::pattern) == 0)
      idle.push_back(one.pattern);
  }
  return idle;
}

const ErrorProfile* ErrorTable::find(const std::string& type) const {
  const auto own = std::ranges::find(profiles_, upper_case(type), &Profile::pattern);
  if (own != profiles_.end()) return &*own;
  const auto found = std::ranges::find_if(
      profiles_, [&](const Profile& one) { return fits_pattern(type, one.pattern); });
  return found == profiles_.end() ? nullptr : &*found;
}

}  // namespace volley
