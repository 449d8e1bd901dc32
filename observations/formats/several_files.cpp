#include "observations/formats/several_files.hpp"

#include <numeric>

#include "core/error.hpp"
#include "core/units.hpp"
#include "observations/formats/stretches.hpp"

namespace volley {
namespace {

/// Gives the types of `one` their numbers in `all`, and its times that calendar.
void adopt(ObservationSequence& one, ObservationSequence& all) {
  if (one.domain != all.domain && one.domain.is_a_plane() && all.domain.is_a_plane())
    throw bad_input("x and y must have one unit in all the files, but have '{}' and '{}'",
                    all.domain.axes()[0].units, one.domain.axes()[0].units);
  if (one.domain != all.domain)
    throw bad_input("one file has locations on a {}, and another on a {}", all.domain.name,
                    one.domain.name);
  if (one.has_values != all.has_values)
    throw bad_input("one file has observed values, and another has none");
  std::vector<std::int64_t> numbers;
  for (const std::string& name : one.type_names) numbers.push_back(all.number_of_type(name));
  for (const auto& [type, unit] : one.value_units) {
    const auto place = static_cast<std::size_t>(type);
    const std::string& first = all.value_units.try_emplace(numbers[place], unit).first->second;
    if (need_converting(first, unit))
      throw bad_input("{} has values in {} here, and in {} in an earlier file",
                      one.type_names[place], excerpt(unit), excerpt(first));
  }
  for (Observation& observation : one.observations) {
    if (!observation.is_identity())
      observation.type = numbers[static_cast<std::size_t>(observation.type)];
  }
  one.move_to(all.axis);
}

bool has_model_levels(const ObservationSequence& one) {
  return std::ranges::any_of(one.observations, [](const Observation& observation) {
    return observation.location.vertical == Vertical::level;
  });
}

constexpr const char* levels_differ =
    "an obs_seq counts model levels and other files give their coordinate, so convert the files "
    "that "
    "have levels to one format";

/// Each of the two has an item for each of its observations, or none.
template <typename T>
void append_items(std::vector<T>& own, std::size_t count, std::vector<T>& all, std::size_t before) {
  if (own.empty() && all.empty()) return;
  own.resize(count);
  all.resize(before);
  if (before == 0) return all.swap(own);
  all.insert(all.end(), std::make_move_iterator(own.begin()), std::make_move_iterator(own.end()));
}

}  // namespace

void append(ObservationSequence one, ObservationSequence& all) {
  all.warnings = concatenate(all.warnings, one.warnings);
  for (const auto& [kind, count] : one.skipped) all.skipped[kind] += count;
  const std::size_t before = all.observations.size();
  const std::size_t count = one.observations.size();
  // A file that has none left still names its types.
  if (before == 0)
    std::tie(all.domain, all.has_values, all.axis, all.copy_names, all.flag_names) =
        std::tie(one.domain, one.has_values, one.axis, one.copy_names, one.flag_names);
  if (count == 0) std::tie(one.domain, one.has_values) = std::tie(all.domain, all.has_values);
  if (has_model_levels(one)) {
    if (one.counts_levels != all.counts_levels && has_model_levels(all))
      throw bad_input("{}", levels_differ);
    all.counts_levels = one.counts_levels;
  }
  if (count > 0 && (one.copy_names != all.copy_names || one.flag_names != all.flag_names))
    all.copy_names = all.flag_names = {};
  adopt(one, all);
  append_items(one.details, count, all.details, before);
  append_items(one.stations, count, all.stations, before);
  append_items(one.observations, count, all.observations, before);
}

ObservationSequence read_share(std::span<const std::filesystem::path> paths, DateOrder order,
                               Communicator& comm) {
  if (paths.size() == 1) return read_share(format_to_read(paths[0]), paths[0], order, comm);
  ObservationSequence all;
  std::vector<PlacedObservation> held;
  std::size_t total = 0;
  bool has_levels = false;
  for (const std::filesystem::path& path : paths) {
    ObservationSequence one = read_share(format_to_read(path), path, order, comm);
    all.warnings = concatenate(all.warnings, one.warnings);
    comm.check_in();
    if (comm.any(has_model_levels(one))) {
      if (std::exchange(has_levels, true) && one.counts_levels != all.counts_levels)
        throw bad_input("{}: {}", path.string(), levels_differ);
      all.counts_levels = one.counts_levels;
    }
    const std::vector<std::size_t> counts = comm.counts_of(one.observations.size());
    if (std::reduce(counts.begin(), counts.end()) == 0) continue;
    if (total == 0)
      std::tie(all.domain, all.has_values, all.axis) =
          std::tie(one.domain, one.has_values, one.axis);
    try {
      adopt(one, all);
    } catch (const Error& error) {
      throw bad_input("{}: {}", path.string(), error.what());
    }
    std::size_t place = std::reduce(counts.data(), counts.data() + comm.rank(), total);
    for (const Observation& observation : one.observations) held.push_back({place++, observation});
    total = std::reduce(counts.begin(), counts.end(), total);
  }
  comm.check_in();
  all.observations =
      deliver_to_shares(held.size(), total, comm, [&](std::size_t k) { return held[k]; });
  return all;
}

}  // namespace volley
