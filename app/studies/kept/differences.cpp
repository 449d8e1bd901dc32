#include "app/studies/kept/differences.hpp"

#include <bit>
#include <sstream>

#include "io/text_file.hpp"

namespace volley {
namespace {

using Indices = std::vector<std::size_t>;

bool have_same_bits(double a, double b) {
  return std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b) ||
         (std::isnan(a) && std::isnan(b));
}

bool is_a_time(const std::string& dimension) {
  return dimension == "time" || dimension == "field_time";
}

/// The parts of a variable that are at the same times in both files.
std::vector<std::array<Slab, 2>> common_times(const NetcdfFile& one, const NetcdfFile& other,
                                              const std::string& variable,
                                              const std::string& time) {
  const std::vector<double> theirs = other.read(time);
  std::vector<std::array<Slab, 2>> parts;
  Slab record = one.whole_slab(variable);
  record.count[0] = 1;
  for (const double when : one.read(time)) {
    const auto found = std::ranges::lower_bound(theirs, when);
    std::array pair{record, record};
    pair[1].start[0] = static_cast<std::size_t>(found - theirs.begin());
    ++record.start[0];
    if (found == theirs.end() || *found != when) continue;
    const auto follows = [&](std::size_t file) {
      return parts.back()[file].start[0] + parts.back()[file].count[0] == pair[file].start[0];
    };
    if (parts.empty() || !follows(0) || !follows(1)) {
      parts.push_back(pair);
    } else {
      parts.back()[1].count[0] = ++parts.back()[0].count[0];
    }
  }
  return parts;
}

/// Where the values that differ lie, and which differs most.
class Tally {
 public:
  Tally(const NetcdfFile& file, const std::string& variable)
      : file_(file), variable_(variable), dimensions_(file.dimensions(variable)) {}

  void add(const Indices& at, double ours, double theirs) {
    const double gap = std::abs(ours - theirs);
    if (lowest_.empty()) lowest_ = highest_ = at;
    for (std::size_t d = 0; d < at.size(); ++d) {
      lowest_[d] = std::min(lowest_[d], at[d]);
      highest_[d] = std::max(highest_[d], at[d]);
    }
    if (gap <= largest_ || std::isnan(largest_)) return;
    largest_ = gap;
    worst_ = at;
    values_ = fmt::format("{} against {}", theirs, ours);
  }

  [[nodiscard]] std::string worst() const {
    std::size_t point = 0;
    std::string member;
    Names position;
    for (std::size_t d = 0; d < worst_.size(); ++d) {
      const std::string& name = dimensions_[d].name;
      if (name == "member") member = fmt::format(" of member {}", worst_[d] + 1);
      if (name == "member" || (is_a_time(name) && dimensions_[d].size == 1)) continue;
      if (!is_a_time(name)) point = point * dimensions_[d].size + worst_[d];
      if (file_.has_variable(name)) position.push_back(name + " " + coordinate(d, worst_[d]));
    }
    add_mesh_position(position);
    const bool is_a_series = dimensions_.size() == 1 && is_a_time(dimensions_[0].name);
    const std::string where =
        is_a_series ? join(position)
                    : fmt::format("point {}{}{}", point + 1, member,
                                  position.empty() ? "" : " (" + join(position) + ")");
    return fmt::format("by at most {:.3g}, at {}: {}", largest_, where, values_);
  }

  [[nodiscard]] std::string extent() const {
    Names spans;
    for (std::size_t d = 0; d < lowest_.size(); ++d) {
      if (highest_[d] - lowest_[d] + 1 == dimensions_[d].size) continue;
      spans.push_back(
          fmt::format("{} {}{}", dimensions_[d].name, coordinate(d, lowest_[d]),
                      highest_[d] > lowest_[d] ? " to " + coordinate(d, highest_[d]) : ""));
    }
    return join(spans);
  }

 private:
  [[nodiscard]] std::string value_at(const std::string& name, const Indices& at) const {
    double value = 0;
    file_.read(name, {at, Indices(at.size(), 1)}, {&value, 1});
    return fmt::format("{:.6g}", value);
  }

  /// A dimension with no coordinate counts from 1.
  [[nodiscard]] std::string coordinate(std::size_t d, std::size_t index) const {
    const std::string& name = dimensions_[d].name;
    const bool has_values =
        file_.has_variable(name) && !file_.holds_text(name) && file_.dimensions(name).size() == 1;
    return has_values ? value_at(name, {index}) : std::to_string(index + 1);
  }

  void add_mesh_position(Names& position) const {
    for (const std::string& name : split_words(file_.text_attributes(variable_)["coordinates"])) {
      if (!file_.has_variable(name) || file_.holds_text(name) || file_.has_dimension(name))
        continue;
      Indices at;
      for (const NetcdfFile::Dimension& dimension : file_.dimensions(name)) {
        const auto found = std::ranges::find(dimensions_, dimension);
        at.push_back(found == dimensions_.end()
                         ? 0
                         : worst_[static_cast<std::size_t>(found - dimensions_.begin())]);
      }
      position.push_back(name + " " + value_at(name, at));
    }
  }

  const NetcdfFile& file_;
  std::string variable_;
  std::vector<NetcdfFile::Dimension> dimensions_;
  Indices lowest_;
  Indices highest_;
  Indices worst_;
  double largest_ = -1;
  std::string values_;
};

void compare_part(const std::array<const NetcdfFile*, 2>& files, const std::string& variable,
                  const std::array<Slab, 2>& slabs, Tally& tally, VariableDifference& difference) {
  constexpr std::size_t piece = std::size_t{1} << 20U;
  const Slab& slab = slabs[0];
  const std::size_t records = slab.count.empty() ? 1 : slab.count[0];
  std::vector<double> squares(records);
  std::array<std::vector<double>, 2> values;
  for (std::size_t first = 0; first < slab.size(); first += piece) {
    for (const std::size_t f : {0U, 1U}) {
      values[f].resize(std::min(piece, slab.size() - first));
      files[f]->read(variable, slabs[f], first, values[f]);
    }
    for (std::size_t i = 0; i < values[0].size(); ++i) {
      if (have_same_bits(values[0][i], values[1][i])) continue;
      ++difference.count;
      tally.add(slab.indices_of(first + i), values[0][i], values[1][i]);
      const double gap = values[0][i] - values[1][i];
      squares[(first + i) / (slab.size() / records)] += gap * gap;
    }
  }
  difference.total += slab.size();
  for (std::size_t r = 0; r < records && !slab.count.empty(); ++r)
    difference.records.push_back(
        {slab.start[0] + r,
         std::sqrt(squares[r] * static_cast<double>(records) / static_cast<double>(slab.size()))});
}

/// Each line of checksums.csv after the heading, as what it is of and its checksum.
std::vector<std::pair<std::string, std::string>> checksums_in(const std::filesystem::path& folder) {
  std::vector<std::pair<std::string, std::string>> all;
  if (!exists(folder / "checksums.csv")) return all;
  std::istringstream lines(read_text_file(folder / "checksums.csv"));
  for (std::string line; std::getline(lines, line);)
    all.emplace_back(line.substr(0, line.rfind(',')), line.substr(line.rfind(',') + 1));
  return all;
}

}  // namespace

VariableDifference difference_in(const NetcdfFile& one, const NetcdfFile& other,
                                 const std::string& variable, bool by_time) {
  std::array shapes{one.dimensions(variable), other.dimensions(variable)};
  by_time = by_time && !shapes[0].empty() && !shapes[1].empty() && is_a_time(shapes[0][0].name);
  if (by_time) shapes[1][0].size = shapes[0][0].size;
  if (shapes[0] != shapes[1]) return {.has_other_shapes = true, .size = "its sizes differ"};
  const Slab whole = one.whole_slab(variable);
  VariableDifference difference;
  Tally tally(one, variable);
  for (const std::array<Slab, 2>& slabs :
       by_time ? common_times(one, other, variable, shapes[0][0].name)
               : std::vector{std::array{whole, whole}})
    compare_part({&one, &other}, variable, slabs, tally, difference);
  if (difference.count == 0) return difference;
  difference.size =
      fmt::format("{} of {} values, {}", difference.count, difference.total, tally.worst());
  difference.extent = tally.extent();
  return difference;
}

Names first_differing_checksum(const std::filesystem::path& one,
                               const std::filesystem::path& other) {
  const auto listed = checksums_in(other);
  const std::map<std::string, std::string> theirs(listed.begin(), listed.end());
  for (const auto& [subject, checksum] : checksums_in(one)) {
    const auto found = theirs.find(subject);
    if (found == theirs.end() || found->second == checksum) continue;
    const std::size_t first = subject.find(',');
    const std::size_t second = subject.find(',', first + 1);
    return {subject.substr(0, first), subject.substr(first + 1, second - first - 1),
            subject.substr(second + 1)};
  }
  return {};
}

Names differences_between(const StoredSummary& one, const StoredSummary& other) {
  Names found;
  if (one.failure.empty() != other.failure.empty())
    return {"one run failed: " + one.failure + other.failure};
  if (one.format_version == other.format_version && one.digest != other.digest)
    found.push_back(
        fmt::format("the digest is {} in one, and {} in the other", one.digest, other.digest));
  std::map<std::string, std::string> handed_on = one.handed_on;
  handed_on.insert(other.handed_on.begin(), other.handed_on.end());
  // A release that recorded no provenance had none of these digests either.
  const bool both_have_them = !one.provenance.commit.empty() && !other.provenance.commit.empty();
  std::erase_if(handed_on, [&](const auto& entry) {
    return !both_have_them ||
           (one.handed_on.contains(entry.first) && other.handed_on.contains(entry.first) &&
            other.handed_on.at(entry.first) == entry.second);
  });
  for (const auto& [name, digest] : handed_on) found.push_back(name + " differs");
  Names scores;
  for (const auto& [path, score] : one.scores) {
    if (other.scores.contains(path) && !have_same_bits(score, other.score(path)))
      scores.push_back(path);
  }
  if (scores.empty()) return found;
  const auto main = std::ranges::find_if(scores, [](const std::string& path) {
    return path.starts_with("scores/") && path.ends_with("/analysis_rmse");
  });
  const std::string& shown = main != scores.end() ? *main : scores.front();
  found.push_back(fmt::format("{} of {} scores differ, such as {}: {} against {}", scores.size(),
                              one.scores.size(), shown, other.score(shown), one.score(shown)));
  return found;
}

}  // namespace volley
