#include <fstream>
#include <sstream>

#include "app/config/experiment/sections.hpp"
#include "core/keys/quantities.hpp"
#include "core/process/memory.hpp"
#include "covariance/covariance_keys.hpp"
#include "io/ensembles/statistic_files.hpp"
#include "io/text_file.hpp"
#include "models/bands.hpp"

namespace volley {
namespace {

bool is_binary(const std::filesystem::path& path) {
  std::string start(512, ' ');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  const bool is_utf16 = start.starts_with("\xff\xfe") || start.starts_with("\xfe\xff");
  return start.starts_with("CDF") || (!is_utf16 && start.find('\0') != std::string::npos);
}

/// They are relative to the list's own folder.
Names names_listed_in(const std::filesystem::path& list) {
  Names names;
  std::istringstream lines(read_text_file(list));
  for (std::string line; std::getline(lines, line);) {
    std::string_view name = trim(line);
    if (name.empty() || name.starts_with('#')) continue;
    if (name.size() > 2 && name.front() == name.back() && (name[0] == '"' || name[0] == '\''))
      name = name.substr(1, name.size() - 2);
    names.push_back(absolute(list.parent_path() / name));
  }
  if (names.empty()) throw bad_input("{} is no netCDF file, and lists none", list.string());
  return names;
}

/// A pattern may also match the ensemble's mean or spread. One that says what it is, is left out.
/// One that is listed by name, or that only has such a name, may be meant.
std::vector<std::filesystem::path> without_statistics(
    const Section& ensemble, const std::vector<std::filesystem::path>& paths, bool has_patterns) {
  const std::vector<Statistic> found =
      ensemble.blame("files", [&] { return statistics_among(paths); });
  Names kept(paths.begin(), paths.end());
  for (const Statistic& one : found) {
    const bool is_left_out = has_patterns && one.says_so && found.size() < paths.size();
    if (is_left_out) std::erase(kept, one.path.string());
    ensemble.warn("files",
                  fmt::format("{} {}, {}", one.path.lexically_normal().string(), one.sign,
                              is_left_out ? "so it is left out" : "but is taken for a member"));
  }
  if (kept.size() < paths.size()) ensemble.replace("files", kept);
  return kept.size() < paths.size() ? ensemble.files("files") : paths;
}

EnsembleSettings read_drawn_ensemble(const Section& top, const Experiment& experiment) {
  const Section ensemble = top.section("ensemble");
  EnsembleSettings settings;
  settings.draw = ensemble.choice<Draw>("draw", draw_names);
  ensemble.unused_because("for a filter that starts from the spun-up state", "members");
  if (experiment.analysis.abilities.has_members() || settings.draw == Draw::long_run ||
      (experiment.analysis.abilities.estimate == Abilities::Estimate::mean_and_covariance &&
       top.section("filter").owned_by(experiment.analysis.method_name).is("start", "members"))) {
    ensemble.imply("members", "20");
    settings.members = affordable_count(ensemble, "members", 2, bytes_for_a_member);
  }
  if (settings.draw != Draw::long_run)
    ensemble.unused_because("for a filter that starts from the spun-up state", "spread");
  ensemble.unused_because("with draw: " + ensemble.text("draw"));
  if (settings.draw != Draw::long_run) {
    // A single state needs no draw, unless it is for the truth.
    if (experiment.analysis.abilities.estimate == Abilities::Estimate::single_state &&
        settings.draw == Draw::round_truth)
      return settings;
    settings.covariance = read_covariance(ensemble, experiment.model);
    return settings;
  }
  settings.separation = ensemble.positive_duration("separation", experiment.model->time_step());
  if (static_cast<double>(settings.separation.count()) * static_cast<double>(settings.members) >
      longest_time_seconds) {
    throw ensemble.error("separation", "the long run would span more than 30 million years");
  }
  return settings;
}

}  // namespace

Keys ensemble_keys() {
  return {
      {"ensemble.members", "",
       "The number of members, which must be at least 2. The default is 20, or all that a file "
       "holds."},
      {"ensemble.file", "",
       "A netCDF file with a member dimension, such as a run's `posterior.nc`."},
      {"ensemble.files", "",
       "The netCDF files, with one for each member: a list, a pattern such as `members/*.nc`, or a "
       "text file that has a name on each line."},
      {"ensemble.nests[].files", "",
       "In the same way, the members of each of an external model's nests, which are analysed with "
       "it."},
      {"ensemble.draw", "round_truth",
       "How members are made. `round_truth` perturbs the truth. `with_truth` perturbs the spun-up "
       "state, for the members and the truth alike. `long_run` samples one long run of the model."},
      {"ensemble.separation", "", "The time between the members of a `long_run`."},
      {"ensemble.decomposition", "members",
       "How the ranks share the forecast: by whole `members`, or with `transport` also by `bands` "
       "of latitude."},
      {"model_error.applies_to", "both",
       "Which runs get the error: `truth`, `forecast` or `both`."}};
}

std::vector<std::filesystem::path> read_ensemble_paths(const Section& ensemble) {
  if (ensemble.has("file") && ensemble.has("files")) {
    throw ensemble.error("files", "give either file or files, not both");
  }
  if (ensemble.has("file")) return {ensemble.file("file")};
  return ensemble.has("files") ? read_member_paths(ensemble) : std::vector<std::filesystem::path>();
}

std::vector<std::filesystem::path> read_member_paths(const Section& ensemble) {
  const Names written = ensemble.words("files");
  std::vector<std::filesystem::path> paths = ensemble.files("files");
  const bool has_patterns = paths.size() > written.size();
  if (paths.size() == 1 && !is_binary(paths[0])) {
    ensemble.replace("files", ensemble.blame("files", [&] { return names_listed_in(paths[0]); }));
    paths = ensemble.files("files");
  }
  return paths.size() > 1 ? without_statistics(ensemble, paths, has_patterns) : paths;
}

EnsembleSettings read_ensemble(const Section& top, const std::vector<std::filesystem::path>& paths,
                               std::span<const std::vector<std::filesystem::path>> nests,
                               const Experiment& experiment) {
  if (paths.empty()) return read_drawn_ensemble(top, experiment);
  const Section ensemble = top.section("ensemble");
  EnsembleSettings settings;
  const std::string key = ensemble.has("file") ? "file" : "files";
  ensemble.unused_because("when the members come from files");
  const auto open = [&](const std::vector<std::filesystem::path>& files, const StateSpace& space) {
    return StoredEnsemble(files, space, StoredEnsemble::Times::read,
                          read_ensemble_time(top.section("cycles")));
  };
  settings.file = ensemble.blame(key, [&] {
    return open(paths, nests.empty() ? experiment.space() : experiment.external()->space());
  });
  for (std::size_t n = 0; n < nests.size(); ++n) {
    const Nest& nest = experiment.analysis.nests[n];
    ensemble.blame("nests", [&] {
      settings.file->add_nest(open(nests[n], *nest.space), nest.space, nest.offset);
    });
  }
  if (!nests.empty() && (!experiment.analysis.abilities.has_members() ||
                         experiment.analysis.abilities.needs_jacobians))
    throw ensemble.error("nests", "they need a pure ensemble filter, which filter.method: " +
                                      experiment.analysis.method_name + " is not");
  if (const std::string& problem = settings.file->time_problem();
      !problem.empty() && !top.section("cycles").has("start")) {
    if (experiment.makes_forecasts()) throw ensemble.error(key, problem + "; or give cycles.start");
    ensemble.warn(key, problem + ", so the results have no date");
  }
  if (experiment.program() != nullptr && paths.size() < settings.file->members())
    throw ensemble.error(key, "model.advance needs a file for each member, in ensemble.files");
  for (const std::string& warning : settings.file->warnings()) ensemble.warn(key, warning);
  const std::size_t stored = settings.file->members();
  const std::size_t least =
      experiment.analysis.abilities.estimate == Abilities::Estimate::single_state ? 1 : 2;
  if (stored < least)
    throw ensemble.error(
        key,
        "it holds 1 member, and at least 2 are needed; is the members' dimension named 'member'?");
  ensemble.imply("members", std::to_string(stored));
  settings.members = ensemble.count("members", least);
  if (settings.members > stored) {
    throw ensemble.error("members", fmt::format("only {} are stored", stored));
  }
  return settings;
}

bool read_is_in_bands(const Section& ensemble, const Experiment& experiment) {
  ensemble.unused_because("without members of a model that runs in Volley", "decomposition");
  if (!ensemble.has("decomposition") || !experiment.analysis.abilities.has_members() ||
      !experiment.model->can_advance() ||
      ensemble.index("decomposition", {"members", "bands"}) == 0)
    return false;
  if (dynamic_cast<const HasBands*>(experiment.model.get()) == nullptr)
    throw ensemble.error("decomposition", "only transport can be advanced in bands");
  const bool is_observed_on_the_way = any_in_window(experiment.analysis.types);
  const char* const clash = is_observed_on_the_way           ? "own_time and accumulate need"
                            : experiment.incremental_update  ? "filter.incremental needs"
                            : experiment.analysis.parameters ? "parameters need"
                                                             : nullptr;
  if (clash != nullptr)
    throw ensemble.error("decomposition", fmt::format("{} whole members", clash));
  return true;
}

ModelError read_model_error(const Section& section, const Experiment& experiment) {
  section.unused_because("with an external model");
  if (section.keys().empty() || !experiment.model->can_advance()) return {};
  const std::size_t where = section.index("applies_to", {"both", "truth", "forecast"});
  if (where == 2) return {nullptr, read_covariance(section, experiment.model)};
  if (!experiment.truth || !experiment.truth->own_space) {
    const std::shared_ptr<const Covariance> covariance = read_covariance(section, experiment.model);
    return {covariance, where == 1 ? nullptr : covariance};
  }
  const Names models = experiment.space().names();
  const Names truths = experiment.truth->own_space->names();
  const auto forecast =
      read_covariance(section, experiment.model->space(), experiment.model, models, truths);
  return {read_covariance(section, experiment.truth->model->space(), experiment.truth->model,
                          truths, where == 1 ? Names() : models),
          where == 1 ? nullptr : forecast};
}

}  // namespace volley
