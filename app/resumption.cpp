#include "app/resumption.hpp"

#include <csignal>

#include "app/preparation.hpp"
#include "core/error.hpp"
#include "core/text_file.hpp"
#include "diagnostics/digest.hpp"
#include "filter/checkpoints.hpp"

namespace volley {
namespace {

/// The one piece of global state, since a signal handler can reach no other kind.
volatile std::sig_atomic_t interrupted = 0;

struct Settings {
  std::string but_for_length;  ///< A line for each that can change the results.
  std::int64_t cycles = 0;
};

Settings settings_in(const std::string& text, const std::string& name) {
  Settings settings;
  for (const Node& section : parse_yaml(text, name).children) {
    if (section.key == "checkpoint" || section.key == "parallel") continue;
    if (section.children.empty())
      settings.but_for_length += fmt::format("{}: {}\n", section.key, emit_line(section));
    for (const Node& entry : section.children) {
      if (section.key == "cycles" && entry.key == "count") {
        settings.cycles = parse_integer(emit_line(entry)).value_or(0);
      } else {
        settings.but_for_length +=
            fmt::format("{}.{}: {}\n", section.key, entry.key, emit_line(entry));
      }
    }
  }
  return settings;
}

void require_same_or_longer(const std::filesystem::path& record, const ExperimentFile& file) {
  const Settings then = settings_in(read_text_file(record), record.string());
  const Settings now = settings_in(file.settings, "settings");
  require_same_experiment(then.but_for_length, now.but_for_length);
  if (then.cycles > now.cycles)
    throw bad_input("--resume: the folder holds a longer run, of {} cycles", then.cycles);
}

}  // namespace

void catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int) { interrupted = 1; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
}

bool is_interrupted() { return interrupted != 0; }

std::string identity_of(const ExperimentFile& file) {
  std::string text = settings_in(file.settings, "settings").but_for_length;
  for (const std::filesystem::path& input : std::span(file.inputs).subspan(1)) {
    Digest digest;
    digest.add_file(input);
    text += fmt::format("{} with digest {}\n", input.filename().string(), digest.text());
  }
  return text;
}

OutputFolder::Request resumable_folder(const Arguments& arguments, const ExperimentFile& file) {
  OutputFolder::Request request = output_request(arguments, file.inputs);
  const bool has_checkpoint = !request.path.empty() && Checkpoints::latest(request.path) > 0;
  if (!arguments.has("resume")) {
    if (!has_checkpoint || request.overwrite) return request;
    throw bad_input("--output: {} holds a checkpoint; add --resume or --overwrite",
                    request.path.string());
  }
  if (request.overwrite || request.path.empty())
    throw bad_input("--resume needs --output, and no --overwrite");
  if (!has_checkpoint && exists(request.path / "summary.json"))
    require_same_or_longer(request.path / "experiment.yaml", file);
  request.overwrite = true;
  return request;
}

}  // namespace volley
