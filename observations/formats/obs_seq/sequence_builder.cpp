#include "observations/formats/obs_seq/sequence_builder.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/process/memory.hpp"

namespace volley {
namespace {

/// The first of `names` that contains `word`, in any letter case.
std::optional<std::size_t> first_with(const Names& names, std::string_view word) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (lower_case(names[i]).find(word) != std::string::npos) return i;
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::size_t> observed_copy(const Names& copies) {
  for (std::size_t i = 0; i < copies.size(); ++i) {
    if (copies[i].find("observation") != std::string::npos) return i;
  }
  return first_with(copies, "observation");
}

std::optional<std::size_t> incoming_flag(const Names& flags) {
  for (std::size_t i = 0; i < flags.size(); ++i) {
    const auto has = [&](const char* words) { return flags[i].find(words) != std::string::npos; };
    if (has("QC metadata not initialized")) continue;
    if (has("QC") || has("qc") || has("Quality Control") || has("QUALITY CONTROL")) return i;
  }
  return std::nullopt;
}

std::vector<std::size_t> follow_links(std::span<const std::int64_t> next, std::int64_t first) {
  std::vector<std::size_t> order;
  order.reserve(next.size());
  std::int64_t key = first;
  while (key >= 1 && key <= std::ssize(next) && order.size() < next.size()) {
    order.push_back(static_cast<std::size_t>(key - 1));
    key = next[order.back()];
  }
  return order;
}

void SequenceBuilder::define_type(std::int64_t number, std::string_view name) {
  type_of_[number] = sequence_.number_of_type(name);
}

void SequenceBuilder::name_types_by_number() {
  names_types_ = true;
  sequence_.warnings.push_back(
      name_ + ": its header defines no types, so each is named KIND_ and its number");
}

void SequenceBuilder::define_columns(const Names& copies, const Names& flags) {
  truth_column_ = first_with(copies, "truth");
  value_column_ = observed_copy(copies);
  if (!value_column_ && copies.size() > (truth_column_ ? 1U : 0U)) {
    value_column_ = first_with(copies, "obs").value_or(truth_column_ == 0 ? 1 : 0);
    sequence_.warnings.push_back(
        fmt::format("{}: no copy has 'observation' in its name, so the values are taken from {}",
                    name_, excerpt(copies[*value_column_])));
  }
  sequence_.has_values = value_column_.has_value();
  sequence_.counts_levels = true;
  if (const std::optional<std::size_t> flag = incoming_flag(flags)) {
    flag_column_ = copies.size() + *flag;
  } else if (flags.size() > (first_with(flags, "dart quality control") ? 1U : 0U)) {
    sequence_.warnings.push_back(name_ +
                                 ": no QC field has 'QC' or 'Quality Control' in its name, so as "
                                 "in DART there is no incoming flag");
  }
  sequence_.copy_names = copies;
  sequence_.flag_names = flags;
}

void SequenceBuilder::reserve(std::size_t count) {
  sequence_.observations.reserve(count);
  prefer_huge_pages(sequence_.observations.data(), count * sizeof(Observation));
  next_.reserve(count);
}

void SequenceBuilder::add(const Record& record) {
  const std::size_t number = next_.size() + 1;
  if (number > 1 && record.domain != sequence_.domain)
    throw bad_input("loc1d and loc3d locations are mixed");
  if (record.vertical_code < -2 || record.vertical_code == 0 || record.vertical_code > 4)
    throw bad_input("{} is not one of DART's vertical kinds", record.vertical_code);
  if (names_types_ && record.type_number >= 0 && !type_of_.contains(record.type_number))
    define_type(record.type_number, fmt::format("KIND_{}", record.type_number));
  const auto type = type_of_.find(record.type_number);
  if ((record.type_number >= 0 && type == type_of_.end()) ||
      record.type_number < -(std::int64_t{1} << 31)) {
    throw bad_input("type {} is not among those that the header defines", record.type_number);
  }
  if (record.seconds < 0 || record.days < 0 ||
      static_cast<double>(record.days) * 86400 + static_cast<double>(record.seconds) >
          longest_time_seconds) {
    throw bad_input("day {}, second {} is not a valid time", record.days, record.seconds);
  }
  const auto column = [&](std::optional<std::size_t> place, double otherwise) {
    return !place || record.columns[*place] == dart_missing ? otherwise : record.columns[*place];
  };
  Observation observation{record.location,
                          Time(record.days * 86400 + record.seconds),
                          column(value_column_, missing),
                          record.error_variance,
                          column(truth_column_, missing),
                          column(flag_column_, 0),
                          record.type_number < 0 ? record.type_number : type->second};
  observation.location.vertical = static_cast<Vertical>(record.vertical_code);
  if (record.error_variance == dart_missing)
    observation.value = observation.error_variance = missing;
  sequence_.add(observation);
  sequence_.domain = record.domain;
  next_.push_back(record.next);
  if (keeps_all())
    sequence_.details.push_back({{record.columns.begin(), record.columns.end()}, record.own_lines});
}

std::vector<std::size_t> SequenceBuilder::order_from(std::int64_t first, std::int64_t last) {
  const std::size_t count = next_.size();
  std::vector<std::size_t> order = follow_links(next_, first);
  const std::int64_t key = order.empty() ? first : next_[order.back()];
  if (count == 0 || (order.size() == count && key < 1)) return order;
  // DART deletes a record by leading the links past it.
  if (key == -1 && last == (order.empty() ? -1 : static_cast<std::int64_t>(order.back()) + 1)) {
    sequence_.warnings.push_back(
        fmt::format("{}: {} of its {} records are not linked, so as in DART they count as deleted",
                    name_, count - order.size(), count));
    return order;
  }
  sequence_.warnings.push_back(name_ + ": the links are broken, so time order is used");
  return sequence_.time_order();
}

ObservationSequence SequenceBuilder::finish(std::int64_t first, std::int64_t last) && {
  const std::vector<std::size_t> order = order_from(first, last);
  if (order.size() < next_.size() || !std::is_sorted(order.begin(), order.end()))
    sequence_.select(order);
  return std::move(sequence_);
}

LinkedRecords SequenceBuilder::finish_stretch(std::int64_t first, std::size_t total) && {
  sequence_.observations.pop_back();
  next_.pop_back();
  return {std::move(sequence_), std::move(next_), first, total};
}

}  // namespace volley
