#include <nlohmann/json.hpp>

#include "app/cli/allocator.hpp"
#include "app/cli/command.hpp"
#include "app/cli/commands/obs_preparation.hpp"
#include "app/cli/console.hpp"
#include "app/cli/text_table.hpp"
#include "core/time/calendar.hpp"
#include "io/file_system.hpp"
#include "observations/formats/observation_files.hpp"

namespace volley {
namespace {

std::string account_of_skipped(const ObservationSequence& sequence) {
  return sequence.skipped.empty() ? "" : "Skipped:\n  " + join(skipped_in(sequence), "\n  ") + "\n";
}

void print_info(const ObservationSequence& sequence, bool as_json) {
  const std::vector<Observation>& all = sequence.observations;
  std::map<std::string, std::size_t> counts;
  for (const Observation& one : all)
    ++counts[one.is_identity() ? "identity"
                               : sequence.type_names[static_cast<std::size_t>(one.type)]];
  const auto without =
      std::ranges::count_if(all, [](const Observation& one) { return !std::isfinite(one.value); });
  nlohmann::ordered_json json{{"count", all.size()},
                              {"types", counts},
                              {"geometry", sequence.domain.name},
                              {"without_value", without},
                              {"copies", sequence.copy_names}};
  if (!sequence.skipped.empty()) json["skipped"] = sequence.skipped;
  const auto time_text = [&](Time time) {
    return sequence.axis.has_model_calendar() || looks_like_a_date(time)
               ? format_date(sequence.axis.date_at(time))
               : format_duration(time);
  };
  std::string span;
  if (!all.empty()) {
    const auto [first, last] = std::ranges::minmax_element(all, {}, &Observation::time);
    json["first_time"] = time_text(first->time);
    json["last_time"] = time_text(last->time);
    span = fmt::format(", from {} to {}", time_text(first->time), time_text(last->time));
  }
  if (as_json)
    return print(json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n");
  TextTable table({"type", "count"});
  for (const auto& [name, count] : counts) table.add({printable(name), std::to_string(count)});
  print(fmt::format("{} on the {}{}; {} without a value\n\n{}", counted(all.size(), "observation"),
                    sequence.domain.name, span, without, table.aligned()));
  if (!sequence.skipped.empty()) print("\n" + account_of_skipped(sequence));
}

void check_output(const std::filesystem::path& path, std::span<const std::filesystem::path> inputs,
                  bool may_overwrite) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (lower_case(path.extension().string()) == ".tsv")
    throw bad_input("{}: tables are written with commas, so name it .csv", path.string());
  for (const fs::path& input : inputs) {
    if (fs::equivalent(path, input, ignored))
      throw bad_input("{} is the input itself", path.string());
  }
  if (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored))
    throw bad_input("{} is not a plain file", path.string());
  if (is_taken(path) && !may_overwrite)
    throw bad_input("{} exists; add --overwrite to replace it", path.string());
  // With a pattern, it is easy to forget the last word.
  if (is_taken(path) && format_to_read(path).is_published)
    throw bad_input(
        "{} is in a format that Volley does not write, so it is not replaced; the last word names "
        "the output",
        path.string());
}

void convert(ObservationSequence sequence, const std::filesystem::path& path) {
  const ObservationFormat& format = format_to_write(path);
  if (!format.keeps_every_copy &&
      (sequence.copy_names.size() > 2 || sequence.flag_names.size() > 1)) {
    print_warnings(
        {"of the file's copies and flags, this format keeps only the value, the truth and the "
         "incoming flag"});
  }
  const auto is_on_a_level = [](const Observation& one) {
    return one.location.vertical == Vertical::level;
  };
  if (sequence.counts_levels != format.counts_levels &&
      std::ranges::any_of(sequence.observations, is_on_a_level)) {
    print_warnings(
        {"model levels keep their numbers, which are counts from 1 in an obs_seq and values of the "
         "level coordinate in other files; where those differ, set observations.levels"});
  }
  if (format.keeps_every_copy && !sequence.stations.empty())
    print_warnings({"an obs_seq has no place for the stations, so they are not written"});
  const std::size_t count = sequence.observations.size();
  const std::string skipped = account_of_skipped(sequence);
  write_whole_file(
      path, [&](const std::filesystem::path& draft) { format.write(draft, std::move(sequence)); });
  print(fmt::format("Wrote {} to {}\n{}", counted(count, "observation"), path.string(), skipped));
}

/// One plain file is read as it is, unless it is to be prepared.
ObservationSequence read_inputs(std::span<const std::filesystem::path> paths,
                                const Arguments& arguments, Detail detail) {
  const auto is_a_table = [](const auto& path) { return format_to_read(path).takes_date_order; };
  if (arguments.has("date-order") && std::ranges::none_of(paths, is_a_table))
    throw bad_input("--date-order: it is for tables, and {} is none", paths[0].string());
  const auto order = option_choice<DateOrder>("date-order", arguments.text("date-order", "auto"),
                                              date_order_names);
  const std::optional<Preparation> preparation = preparation_in(arguments);
  ObservationSequence sequence =
      preparation || paths.size() > 1 || format_to_read(paths[0]).is_published
          ? read_prepared(paths, order, preparation.value_or(Preparation())).sequence
          : read_observation_file(paths[0], detail, order);
  print_warnings(sequence.warnings);
  return sequence;
}

int handle_observations(const Arguments& arguments, Communicator& /*comm*/) {
  expect_reuse_of_memory(true);
  const std::string action = arguments.operand(0);
  std::vector<std::filesystem::path> paths(arguments.operands().begin() + 1,
                                           arguments.operands().end());
  const bool has_options = preparation_in(arguments) || arguments.has("date-order");
  if (action == "errors" && paths.empty() && !has_options && !arguments.has("json") &&
      !arguments.has("overwrite")) {
    print(std::string(ErrorTable::built_in_text()));
  } else if (action == "info" && !paths.empty() && !arguments.has("overwrite")) {
    print_info(read_inputs(paths, arguments, Detail::essentials), arguments.has("json"));
  } else if (action == "convert" && paths.size() > 1 && !arguments.has("json")) {
    const std::span inputs = std::span(paths).first(paths.size() - 1);
    check_output(paths.back(), inputs, arguments.has("overwrite"));
    convert(read_inputs(inputs, arguments, Detail::all), paths.back());
  } else {
    throw bad_input(
        "expected 'volley obs info FILE [--json]' or 'volley obs convert IN OUT [--overwrite]', "
        "each with one input or more, or 'volley obs errors'");
  }
  return 0;
}

}  // namespace

Command obs_command() {
  std::vector<Option> options{
      {"json", nullptr, "info: print JSON"},
      {"overwrite", nullptr, "convert: replace the output if it exists"},
      {"date-order", "ORDER", "day_first or month_first, for a table's dates such as 01/02/2003"}};
  std::ranges::move(preparation_options(), std::back_inserter(options));
  return {{"obs",
           {"info|convert|errors", "[FILE...]"},
           "Describe observation files, or convert them into the last: .nc, .csv, and otherwise "
           "obs_seq",
           options},
          handle_observations,
          false};
}

}  // namespace volley
