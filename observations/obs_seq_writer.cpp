#include <algorithm>
#include <cmath>
#include <iterator>
#include <tuple>

#include "core/error.hpp"
#include "observations/obs_seq.hpp"
#include "observations/sequence_builder.hpp"

namespace volley {
namespace {

/// Fortran's list-directed input takes this, and so do readers that want a decimal point.
std::string real_text(double value) {
  std::string text =
      fmt::format("{}", std::isfinite(value) ? value : SequenceBuilder::dart_missing);
  return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

std::string location_text(const Location& where, Geometry geometry) {
  if (geometry == Geometry::ring) return "loc1d\n  " + real_text(where.x);
  constexpr double turn = 2 * std::numbers::pi;
  const double longitude = where.x < 0 && where.x >= -turn ? where.x + turn : where.x;
  return fmt::format("loc3d\n  {} {} {} {}", real_text(longitude), real_text(where.y),
                     real_text(where.z), static_cast<int>(where.vertical));
}

void add_record(const Observation& observation, const ObservationSequence::Details& details,
                Geometry geometry, std::int64_t key, std::int64_t count, std::string& text) {
  if (details.own_lines.starts_with(binary_line_mark)) {
    throw bad_input(
        "observation {} has binary records of its type's own, which only DART can turn into text",
        key);
  }
  if (observation.time < Time::zero())
    throw bad_input("observation {} is before day 0, which an obs_seq cannot hold", key);
  auto out = std::back_inserter(text);
  fmt::format_to(out, " OBS {}\n", key);
  for (const double value : details.columns) fmt::format_to(out, "  {}\n", real_text(value));
  fmt::format_to(
      out, "  {} {} -1\nobdef\n{}\nkind\n  {}\n{}{}  {} {}\n  {}\n", key > 1 ? key - 1 : -1,
      key < count ? key + 1 : -1, location_text(observation.location, geometry),
      observation.is_identity() ? observation.type : observation.type + 1, details.own_lines,
      details.own_lines.empty() ? "" : "\n", observation.time.count() % 86400,
      observation.time.count() / 86400, real_text(observation.error_variance));
}

}  // namespace

std::string format_obs_seq(const ObservationSequence& sequence) {
  const std::vector<Observation>& all = sequence.observations;
  const bool has_columns = !sequence.details.empty() && !sequence.copy_names.empty();
  const bool has_truth = std::any_of(
      all.begin(), all.end(), [](const Observation& one) { return std::isfinite(one.truth); });
  Names copies = sequence.has_values ? Names{"observations", "truth"} : Names{};
  copies.resize(std::min<std::size_t>(copies.size(), has_truth ? 2 : 1));
  Names flags(copies.empty() ? 0 : 1, "Quality Control");
  if (has_columns) std::tie(copies, flags) = std::tie(sequence.copy_names, sequence.flag_names);

  std::string text =
      fmt::format(" obs_sequence\nobs_type_definitions\n  {}\n", sequence.type_names.size());
  for (std::size_t t = 0; t < sequence.type_names.size(); ++t)
    text += fmt::format("  {} {}\n", t + 1, sequence.type_names[t]);
  text += fmt::format("  num_copies: {0}  num_qc: {1}\n  num_obs: {2}  max_num_obs: {2}\n",
                      copies.size(), flags.size(), all.size());
  for (const std::string& name : concatenate(copies, flags)) text += name + "\n";
  text += fmt::format("  first: {}  last: {}\n", all.empty() ? -1 : 1,
                      all.empty() ? -1 : std::ssize(all));
  std::int64_t key = 0;
  for (const std::size_t k : sequence.time_order()) {
    ObservationSequence::Details details =
        sequence.details.empty() ? ObservationSequence::Details() : sequence.details[k];
    if (!has_columns) {
      details.columns = {all[k].value, all[k].truth};
      details.columns.resize(copies.size());
      details.columns.resize(copies.size() + flags.size(), all[k].input_flag);
    }
    add_record(all[k], details, sequence.geometry, ++key, std::ssize(all), text);
  }
  return text;
}

}  // namespace volley
