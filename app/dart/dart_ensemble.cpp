#include <algorithm>
#include <sstream>

#include "app/dart/translation.hpp"

namespace volley {
namespace {

/// DART reads the first `count` lines of a list. Their paths start in the namelist's folder.
Names files_in_dart_list(const Translation& t, const std::string& list, double count) {
  std::istringstream lines(read_dart_file(t.folder / list));
  Names names;
  for (std::string line; static_cast<double>(names.size()) < count && std::getline(lines, line);) {
    std::string_view name = trim(line);
    if (name.size() > 2 && name.front() == name.back() && (name[0] == '"' || name[0] == '\''))
      name = name.substr(1, name.size() - 2);
    if (!name.empty() && !name.starts_with('#')) names.emplace_back(name);
  }
  if (names.empty()) throw bad_input("{} lists no file", printable(list));
  return names;
}

/// The one file that holds the ensemble, or the state from which it is drawn.
std::string only_file(Translation& t, NamelistGroup& filter, const Names& files,
                      const Names& lists) {
  if (!files.empty()) return files[0];
  try {
    return files_in_dart_list(t, lists[0], 1)[0];
  } catch (const Error& cause) {
    t.refuse(filter, "input_state_file_list", cause.what());
    return "";
  }
}

/// Volley starts a list's paths in the list's own folder, so one that lies elsewhere is written
/// out.
Node files_of_list(Translation& t, NamelistGroup& filter, const std::string& list, double members) {
  using std::filesystem::path;
  const auto word = [](const std::string& text) {
    return Node{.kind = Node::Kind::scalar, .key = "files", .text = text, .used = true};
  };
  Node files = word(list);
  if (!path(list).lexically_normal().has_parent_path()) return files;
  try {
    const Names names = files_in_dart_list(t, list, std::min(members, 1e5));
    if (std::ranges::none_of(names, [](const path& name) { return name.is_relative(); }))
      return files;
    files.kind = Node::Kind::list;
    std::ranges::transform(names, std::back_inserter(files.children), word);
  } catch (const Error& cause) {
    t.warn(
        filter, "input_state_file_list",
        fmt::format("{}. Volley will start any relative paths in that list's folder, and DART in "
                    "the namelist's, so translate again once it is there",
                    cause.what()));
  }
  return files;
}

void translate_lists(Translation& t, NamelistGroup& filter, const Names& lists, double members) {
  t.at({"ensemble", "files"}) = files_of_list(t, filter, lists[0], members);
  for (std::size_t d = 1; d < t.domains; ++d) {
    Node& nests = t.at({"ensemble", "nests"});
    nests.kind = Node::Kind::list;
    nests.children.push_back({.kind = Node::Kind::map,
                              .children = {files_of_list(t, filter, lists[d], members)},
                              .used = true});
  }
}

void translate_perturbation(Translation& t, NamelistGroup& filter, const std::string& file) {
  const std::string key = "perturb_from_single_instance";
  if (t.realm != DartRealm::ring)
    return t.refuse(filter, key,
                    "Volley takes this model's members from files, and does not perturb one");
  t.set({"truth", "file"}, file);
  t.set({"ensemble", "spread", t.variables[0].name}, filter.number("perturbation_amplitude", 0.2));
  t.warn(filter, key, "Volley draws other random numbers, and starts at that file's own time");
}

void translate_start(Translation& t, NamelistGroup& filter, bool is_drawn) {
  const double days = filter.number("init_time_days", 0);
  const double seconds = filter.number("init_time_seconds", 0);
  if (days < 0 || is_drawn) return;
  if (t.is_air_or_sea())
    return t.refuse(filter, "init_time_days",
                    "make it -1, and give a date in cycles.start if the files' own is wrong");
  t.set({"cycles", "start"}, 86400 * days + seconds, "s");
}

}  // namespace

void translate_ensemble(Translation& t) {
  NamelistGroup& filter = t.group("filter");
  const Names files = dart_names(filter, "input_state_files");
  const Names lists = dart_names(filter, "input_state_file_list");
  const bool is_drawn = filter.flag("perturb_from_single_instance", false);
  const bool is_single = filter.flag("single_file_in", false);
  const double members = filter.number("ens_size", 20);
  if (files.empty() == lists.empty()) {
    t.refuse(filter, "input_state_files",
             "exactly one of it and input_state_file_list must name the ensemble");
  } else if (std::max<std::size_t>(lists.size(), 1) != t.domains || (t.domains > 1 && is_single)) {
    t.refuse(
        filter, "input_state_file_list",
        fmt::format("it must name a list of members' files for each domain, and the model has {}",
                    t.domains));
  } else if (is_drawn) {
    translate_perturbation(t, filter, only_file(t, filter, files, lists));
  } else if (is_single) {
    t.single_file = only_file(t, filter, files, lists);
    t.set({"ensemble", "file"}, t.single_file);
  } else if (lists.empty()) {
    t.set_list({"ensemble", "files"}, files);
  } else {
    translate_lists(t, filter, lists, members);
  }
  t.set({"ensemble", "members"}, members);
  translate_start(t, filter, is_drawn);
  if (t.is_air_or_sea()) t.pass_over(filter, "async");  // Nothing is forecast.
  if (!t.is_air_or_sea() && filter.number("async", 0) != 0)
    t.refuse(filter, "async",
             "adv_ens_command reads DART's control files; make it 0, and name the model's program "
             "in model.advance");
  t.require(filter, "allow_missing_clm", false, false,
            "Volley needs a point to be missing in all members or in none");
  t.pass_over(filter,
              "adv_ens_command tasks_per_model_advance perturbation_amplitude distributed_state "
              "stages_to_write single_file_out output_state_files output_state_file_list "
              "output_members output_mean output_sd output_interval num_output_state_members "
              "num_output_obs_members obs_sequence_out_name compute_posterior "
              "write_all_stages_at_end write_obs_every_cycle output_forward_op_errors "
              "output_timestamps trace_execution silence");
}

}  // namespace volley
