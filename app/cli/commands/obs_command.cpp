#include <nlohmann/json.hpp>

#include "app/cli/command.hpp"
#include "app/cli/console.hpp"
#include "app/cli/text_table.hpp"
#include "core/time/calendar.hpp"
#include "io/file_system.hpp"
#include "observations/formats/observation_files.hpp"

namespace volley {
namespace {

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
}

void convert(ObservationSequence sequence, const Arguments& arguments) {
  namespace fs = std::filesystem;
  const fs::path path = arguments.operand(2);
  std::error_code ignored;
  if (lower_case(path.extension().string()) == ".tsv")
    throw bad_input("{}: tables are written with commas, so name it .csv", path.string());
  if (fs::equivalent(path, arguments.operand(1), ignored))
    throw bad_input("{} is the input itself", path.string());
  if (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored))
    throw bad_input("{} is not a plain file", path.string());
  if (is_taken(path) && !arguments.has("overwrite"))
    throw bad_input("{} exists; add --overwrite to replace it", path.string());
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
  const std::size_t count = sequence.observations.size();
  write_whole_file(path, [&](const fs::path& draft) { format.write(draft, std::move(sequence)); });
  print(fmt::format("Wrote {} to {}\n", counted(count, "observation"), path.string()));
}

int handle_observations(const Arguments& arguments, Communicator& /*comm*/) {
  const std::string action = arguments.operand(0);
  const bool converts = action == "convert";
  if ((!converts && action != "info") || converts == arguments.operand(2).empty() ||
      arguments.has(converts ? "json" : "overwrite")) {
    throw bad_input(
        "expected 'volley obs info FILE [--json]' or 'volley obs convert IN OUT [--overwrite]'");
  }
  const ObservationFormat& format = format_to_read(arguments.operand(1));
  if (arguments.has("date-order") && !format.takes_date_order)
    throw bad_input("--date-order: it is for tables, and {} is none", arguments.operand(1));
  ObservationSequence sequence = read_observation_file(
      arguments.operand(1), converts ? Detail::all : Detail::essentials,
      option_choice<DateOrder>("date-order", arguments.text("date-order", "auto"),
                               date_order_names));
  print_warnings(sequence.warnings);
  if (converts) {
    convert(std::move(sequence), arguments);
  } else {
    print_info(sequence, arguments.has("json"));
  }
  return 0;
}

}  // namespace

Command obs_command() {
  return {{"obs",
           {"info|convert", "FILE", "[OUT]"},
           "Describe an observation file, or convert it: .nc, .csv, and otherwise obs_seq",
           {{"json", nullptr, "info: print JSON"},
            {"overwrite", nullptr, "convert: replace OUT if it exists"},
            {"date-order", "ORDER",
             "day_first or month_first, for a table's dates such as 01/02/2003"}}},
          handle_observations,
          false};
}

}  // namespace volley
