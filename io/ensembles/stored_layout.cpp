#include "io/ensembles/stored_layout.hpp"

#include <algorithm>
#include <numeric>

#include "core/error.hpp"

namespace volley {
namespace {

/// A dimension of length 1 that measures nothing in space, such as a forecast's step.
bool is_incidental(const NetcdfFile::Dimension& dimension) {
  return dimension.size == 1 &&
         (names_a_lead(dimension.name) ||
          contains({"expver", "reftime", "record"}, lower_case(dimension.name)));
}

/// The variable that says which of a dimension's time levels is the current one, if it has such.
std::string index_of_time_levels(const NetcdfFile& file, const NetcdfFile::Dimension& dimension) {
  const std::string index = dimension == NetcdfFile::Dimension{"two", 2}     ? "nstp"
                            : dimension == NetcdfFile::Dimension{"three", 3} ? "kstp"
                                                                             : "";
  return !index.empty() && file.has_variable(index) ? index : "";
}

std::size_t current_level(const NetcdfFile& file, const NetcdfFile::Dimension& dimension,
                          std::size_t copy, std::optional<std::size_t> record) {
  const std::string index = index_of_time_levels(file, dimension);
  double level = 0;
  if (std::ranges::all_of(file.dimensions(index), [&](const auto& one) {
        return is_time_dimension(file, one.name) || is_member_dimension(file, one.name);
      }))
    read_field(file, index, copy, {&level, 1}, record);
  if (!(level >= 1 && level <= static_cast<double>(dimension.size)))
    throw bad_input("{}: '{}' names none of the time levels", file.path().string(), index);
  return static_cast<std::size_t>(level) - 1;
}

/// Its runs of letters, in lower case.
Names words_of(const std::string& label) {
  std::string text = lower_case(label);
  std::ranges::replace_if(
      text, [](char c) { return c < 'a' || c > 'z'; }, ' ');
  return split_words(text);
}

enum class Copy : std::uint8_t { member, truth, mean, spread, other_statistic };

Copy copy_named(const std::string& label) {
  const auto has = [words = words_of(label)](const Names& any) {
    return std::ranges::find_first_of(words, any) != words.end();
  };
  if (!has({"member"}) && has({"inflation", "inf", "priorinf", "postinf", "variance", "median",
                               "minimum", "maximum", "min", "max"}))
    return Copy::other_statistic;
  if (has({"mean", "ensmean", "average", "avg"})) return Copy::mean;
  if (has({"spread", "ensspread", "sprd", "sd", "std", "stdev", "stddev", "deviation"}))
    return Copy::spread;
  return has({"true", "truth"}) ? Copy::truth : Copy::member;
}

Copies copies_named(const Names& labels) {
  Copies copies;
  std::vector<std::size_t> truths;
  for (std::size_t c = 0; c < labels.size(); ++c) {
    const Copy copy = copy_named(labels[c]);
    if (copy == Copy::member) copies.members.push_back(c);
    if (copy == Copy::truth) truths.push_back(c);
    if (copy == Copy::mean) copies.mean = c;
    if (copy == Copy::spread) copies.spread = c;
  }
  if (copies.members.empty()) copies.members = truths;
  if (copies.members.empty() && copies.mean)
    copies.members = {*std::exchange(copies.mean, std::nullopt)};
  return copies;
}

}  // namespace

bool names_a_lead(const std::string& name) {
  return contains({"step", "lead", "leadtime", "lead_time", "forecast_period", "forecast_hour",
                   "forecast_time", "fcst_hour", "fhr"},
                  lower_case(name));
}

bool names_a_statistic(const std::string& label) { return copy_named(label) >= Copy::mean; }

bool is_member_dimension(const NetcdfFile& file, const std::string& name) {
  if (file.has_variable(name) && file.text_attributes(name)["standard_name"] == "realization")
    return true;
  return contains({"member", "members", "mem", "ens", "nens", "ensemble", "ens_member",
                   "ensemble_member", "member_id", "realization", "number", "copy"},
                  lower_case(name));
}

bool is_time_dimension(const NetcdfFile& file, const std::string& name) {
  if (contains({"time", "field_time", "valid_time", "time_counter", "ocean_time"},
               lower_case(name)))
    return true;
  if (!file.has_variable(name)) return false;
  Attributes attributes = file.text_attributes(name);
  return lower_case(attributes["units"]).find(" since ") != std::string::npos ||
         attributes["standard_name"] == "time" || attributes["axis"] == "T" ||
         attributes["standard_name"] == "forecast_period" || names_a_lead(name);
}

std::vector<NetcdfFile::Dimension> spatial_dimensions(const NetcdfFile& file,
                                                      const std::string& variable) {
  if (!file.has_variable(variable)) {
    throw bad_input("{}: there is no variable {}; {}{}", file.path().string(), excerpt(variable),
                    suggest(variable, file.variables()),
                    file.has_groups() ? "; variables in groups are not read" : "");
  }
  std::vector<NetcdfFile::Dimension> spatial;
  for (const NetcdfFile::Dimension& dimension : file.dimensions(variable)) {
    if (dimension.size == 0) {
      throw bad_input("{}: '{}' holds no data: its dimension '{}' is empty", file.path().string(),
                      variable, dimension.name);
    }
    if (!is_member_dimension(file, dimension.name) && !is_time_dimension(file, dimension.name) &&
        !is_incidental(dimension) && index_of_time_levels(file, dimension).empty()) {
      spatial.push_back(dimension);
    }
  }
  return spatial;
}

Copies copies_of(const NetcdfFile& file, const std::string& variable) {
  std::vector<NetcdfFile::Dimension> along = file.dimensions(variable);
  std::erase_if(along, [&](const NetcdfFile::Dimension& one) {
    return !is_member_dimension(file, one.name);
  });
  if (along.empty()) return {.members = {0}};
  constexpr std::size_t most_members = 10'000'000;
  if (along.size() > 1 || along[0].size > most_members) {
    throw bad_input("{}: '{}' must have one dimension of members, of at most {}",
                    file.path().string(), variable, most_members);
  }
  for (const std::string& name :
       {std::string("CopyMetaData"), std::string("MemberMetadata"), along[0].name}) {
    if (!file.has_variable(name) || !file.holds_text(name) || file.dimensions(name).empty() ||
        file.dimensions(name)[0] != along[0])
      continue;
    Copies copies = copies_named(file.read_text(name));
    if (copies.members.empty())
      throw bad_input("{}: '{}' names no member", file.path().string(), name);
    return copies;
  }
  Copies copies{.members = std::vector<std::size_t>(along[0].size),
                .are_in_doubt = lower_case(along[0].name) == "copy" && along[0].size > 1};
  std::iota(copies.members.begin(), copies.members.end(), 0);
  return copies;
}

Slab slab_of(const NetcdfFile& file, const std::string& variable, std::size_t copy,
             std::optional<std::size_t> record) {
  Slab slab;
  for (const NetcdfFile::Dimension& dimension : file.dimensions(variable)) {
    if (!index_of_time_levels(file, dimension).empty()) {
      slab.start.push_back(current_level(file, dimension, copy, record));
      slab.count.push_back(1);
      continue;
    }
    const bool is_member = is_member_dimension(file, dimension.name);
    const bool is_time = is_time_dimension(file, dimension.name);
    const auto selected = file.selected().find(dimension.name);
    const std::size_t usual =
        selected != file.selected().end() ? selected->second : dimension.size - 1;
    slab.start.push_back(is_member                       ? copy
                         : is_time && dimension.size > 1 ? record.value_or(usual)
                                                         : 0);
    slab.count.push_back(is_member || is_time ? 1 : dimension.size);
  }
  return slab;
}

std::vector<Slab> other_time_levels(const NetcdfFile& file, const std::string& variable,
                                    std::size_t copy) {
  std::vector<Slab> others;
  const std::vector<NetcdfFile::Dimension> dimensions = file.dimensions(variable);
  for (std::size_t d = 0; d < dimensions.size(); ++d) {
    if (index_of_time_levels(file, dimensions[d]).empty()) continue;
    Slab slab = slab_of(file, variable, copy);
    for (std::size_t step = 1; step < dimensions[d].size; ++step) {
      slab.start[d] = (slab.start[d] + 1) % dimensions[d].size;
      others.push_back(slab);
    }
  }
  return others;
}

void read_field(const NetcdfFile& file, const std::string& variable, std::size_t copy,
                std::span<double> field, std::optional<std::size_t> record) {
  file.read(variable, slab_of(file, variable, copy, record), field);
  std::ranges::replace(field, dart_missing, missing);
}

void read_points(const NetcdfFile& file, const std::string& variable, std::size_t copy,
                 std::size_t first, std::span<double> values) {
  file.read(variable, slab_of(file, variable, copy), first, values);
  std::ranges::replace(values, dart_missing, missing);
}

}  // namespace volley
