#include "app/config/identity.hpp"

#include <set>
#include <sstream>

#include "app/config/yaml/yaml_tree.hpp"
#include "core/digest.hpp"

namespace volley {
namespace {

constexpr std::string_view digest_mark = " with digest ";

struct Settings {
  std::string but_for_length;  ///< A line for each that can change the results.
  std::int64_t cycles = 0;
};

Settings settings_in(const std::string& text) {
  Settings settings;
  for (const Node& section : parse_emitted(text, "experiment.yaml").children) {
    if (section.key == "checkpoint" || section.key == "parallel") continue;
    if (section.children.empty())
      settings.but_for_length += fmt::format("{}: {}\n", section.key, emit_line(section));
    for (const Node& entry : section.children) {
      if (section.key == "cycles" && entry.key == "count") {
        settings.cycles = parse_integer(emit_line(entry)).value_or(0);
      } else if (section.key != "model" ||
                 !contains({"time_limit", "at_once", "failures"}, entry.key)) {
        settings.but_for_length +=
            fmt::format("{}.{}: {}\n", section.key, entry.key, emit_line(entry));
      }
    }
  }
  return settings;
}

std::string describe(const RunRecord& record) {
  return settings_in(record.settings).but_for_length + record.inputs;
}

/// Each single value of a description by its path, and the digests of the files of each name.
std::map<std::string, std::string> values_in(const std::string& description) {
  std::map<std::string, std::string> values;
  std::istringstream lines(description);
  for (std::string line; std::getline(lines, line);) {
    if (const std::size_t mark = line.rfind(digest_mark);
        mark != std::string::npos && mark + digest_mark.size() + 16 == line.size()) {
      values["the digest of " + line.substr(0, mark)] += line.substr(line.size() - 16);
      continue;
    }
    const std::size_t colon = line.find(": ");
    if (colon == std::string::npos)
      throw bad_input("--resume: the checkpoint's experiment.txt is damaged");
    if (line.starts_with("bounds."))
      values["the order of bounds"] += line.substr(0, colon) + " ";  // Their counts are kept in it.
    for_each_node(parse_emitted(line.substr(colon + 2), "experiment.txt"), line.substr(0, colon),
                  [&](const std::string& path, const Node& node) {
                    if (node.children.empty()) values[path] = node.text;
                  });
  }
  return values;
}

/// Whether two values are paths of one input, whose bytes are compared by themselves.
bool has_only_moved(const std::filesystem::path& then, const std::filesystem::path& now,
                    const std::map<std::string, std::string>& values) {
  return then.is_absolute() && now.is_absolute() && then.filename() == now.filename() &&
         values.contains("the digest of " + then.filename().string());
}

void require_same(const std::string& then, const std::string& now, const Names& defaults) {
  const auto refuse = [](const std::string& change) {
    return bad_input("--resume: the experiment has changed: {}", change);
  };
  const auto shown = [](const auto& entry) {
    return fmt::format("'{}: {}'", entry.first, printable(entry.second));
  };
  const std::map<std::string, std::string> before = values_in(then);
  const std::map<std::string, std::string> after = values_in(now);
  for (const auto& entry : before) {
    const auto found = after.find(entry.first);
    if (found != after.end() && *found != entry &&
        !has_only_moved(entry.second, found->second, before))
      throw refuse(shown(entry) + " is now " + shown(*found));
  }
  for (const auto& entry : before) {
    if (!after.contains(entry.first)) throw refuse(shown(entry) + " is gone");
  }
  const std::set<std::string> harmless(defaults.begin(), defaults.end());
  for (const auto& entry : after) {
    if (!before.contains(entry.first) && !harmless.contains(entry.first))
      throw refuse(shown(entry) + " is new");
  }
}

}  // namespace

std::vector<std::filesystem::path> files_read_by(const ExperimentFile& file) {
  std::vector<std::filesystem::path> files(file.inputs.begin() + 1, file.inputs.end());
  if (const OutsideProgram* program = file.experiment.program())
    std::ranges::move(program->files(), std::back_inserter(files));
  return files;
}

void InputDigests::read(std::span<const std::filesystem::path> files, Communicator& comm) {
  std::vector<std::filesystem::path> unread;
  for (const std::filesystem::path& file : files) {
    if (digests_.try_emplace(file).second) unread.push_back(file);
  }
  if (unread.empty()) return;
  std::string mine;
  comm.together([&] {
    for (const auto& file : share(unread.size(), comm.size(), comm.rank()).of(unread)) {
      Digest digest;
      digest.add_file(file);
      mine += digest.text();
    }
  });
  const std::vector<char> all = comm.concatenate<char>(mine);
  const std::size_t length = all.size() / unread.size();
  for (std::size_t f = 0; f < unread.size(); ++f)
    digests_[unread[f]].assign(&all[f * length], length);
}

RunRecord record_of(const ExperimentFile& file, const InputDigests& digests) {
  std::string lines;
  for (const std::filesystem::path& input : std::span(file.inputs).subspan(1)) {
    std::string name = input.filename().string();
    std::ranges::replace(name, '\n', ' ');
    lines += fmt::format("{}{}{}\n", name, digest_mark, digests.of(input));
  }
  return {file.settings, lines};
}

Identity identity_of(const RunRecord& record, const Names& defaults) {
  return {[&] { return describe(record); },
          [&](const std::string& then) { require_same(then, describe(record), defaults); }};
}

void require_same_or_longer(const RunRecord& then, const RunRecord& now, const Names& defaults) {
  require_same(describe(then), describe({now.settings, then.inputs.empty() ? "" : now.inputs}),
               defaults);
  const std::int64_t cycles = settings_in(then.settings).cycles;
  if (cycles > settings_in(now.settings).cycles)
    throw bad_input("--resume: the folder holds a longer run, of {} cycles", cycles);
}

}  // namespace volley
