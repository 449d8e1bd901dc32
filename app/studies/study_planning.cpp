#include "app/cli/command.hpp"
#include "app/cli/preparation.hpp"
#include "app/config/yaml/yaml_tree.hpp"
#include "app/studies/study.hpp"
#include "core/digest.hpp"

// How a Study's list of runs is made. study.cpp has the loop over it.

namespace volley {
namespace {

std::pair<std::size_t, std::size_t> part_named(const std::string& text) {
  const std::size_t slash = text.find('/');
  const std::int64_t number = parse_integer(text.substr(0, slash)).value_or(0);
  const std::int64_t count = parse_integer(text.substr(slash + 1)).value_or(0);
  if (slash == std::string::npos || number < 1 || number > count || count > 1000000)
    throw bad_input("--part: expected K/N with K from 1 to N, such as 2/3, but found {}",
                    excerpt(text));
  return {static_cast<std::size_t>(number - 1), static_cast<std::size_t>(count)};
}

/// Whether it assigns to a key, or to one within it.
bool assigns_to(const Override& change, const std::string& key) {
  const std::string path =
      lower_case(trim(change.assignment.substr(0, change.assignment.find('='))));
  return path == key || path.starts_with(key + ".");
}

std::uint64_t seed_in(Node& settings) {
  const std::string_view text = trim(settings.find("seed")->text);
  return static_cast<std::uint64_t>(
      parse_integer(text).value_or(std::llround(parse_number(text).value_or(0))));
}

/// Keys that have their defaults do not count, since a later release may have more of them.
std::string hash_of_settings(const Node& settings, const Names& defaults) {
  std::map<std::string, std::string> values = decisive_values(settings);
  for (const std::string& path : defaults) values.erase(path);
  Digest digest;
  for (const auto& [path, value] : values) digest.add_text(fmt::format("{}={}", path, value));
  return digest.text();
}

}  // namespace

std::vector<Option> with_study_options(std::vector<Option> own) {
  own.insert(own.end(),
             {vary_option,
              set_option,
              output_option,
              overwrite_option,
              {"resume", nullptr, "make only the runs that the folder lacks"},
              {"part", "K/N", "make only the K-th of N shares of the runs, for 'volley collect'"},
              {"keep", "WHAT", "of each run: scores (the default), or all that 'run' writes"}});
  return own;
}

Study::Study(const std::string& command, const Arguments& arguments, Communicator& comm)
    : kind_(study_kind(command)),
      arguments_(arguments),
      host_(arguments.host()),
      comm_(comm),
      plan_{command} {
  if (kind_.runs == StudyKind::Runs::launched) require_no_launcher(command, comm);
  comm.together([&] {
    for (const char* option : {"resume", "part"}) {
      if (arguments.has(option) && (!arguments.has("output") || arguments.has("overwrite")))
        throw bad_input("--{} needs --output, and no --overwrite", option);
    }
    if (arguments.has("part")) part_ = part_named(arguments.text("part"));
    keeps_all_ =
        option_choice<int>("keep", arguments.text("keep", "scores"), Names{"scores", "all"}) == 1;
    if (keeps_all_ && command == "verify" && !arguments.has("output"))
      throw bad_input("--keep needs --output");
    measures_.emplace(arguments);
  });
}

std::vector<Case> Study::design(const std::vector<Variation>& options) {
  std::vector<Case> cases;
  Names warnings;
  comm_.together([&] {
    cases = design_.emplace(arguments_, options).cases();
    warnings = design_->check_overlaps(cases);
  });
  if (comm_.is_root()) host_.warn_once(warnings);
  return cases;
}

std::vector<Case> Study::varying_design() {
  std::vector<Variation> options;
  comm_.together([&] { options = variations_of(arguments_); });
  std::vector<Case> cases = design(options);
  comm_.together([&] {
    if (cases.front().setting.name().empty())
      throw bad_input("nothing varies; add --vary key.path=a,b");
  });
  return cases;
}

std::size_t Study::repeats(std::size_t usual) {
  std::size_t count = 0;
  comm_.together([&] {
    count = arguments_.count("repeats", usual);
    if (count > 10000) throw bad_input("--repeats: it may be at most 10000");
  });
  return count;
}

ExperimentFile Study::read(const Case& one, const std::vector<Override>& changes) {
  std::vector<Override> overrides = one.overrides;
  overrides.insert(overrides.end(), changes.begin(), changes.end());
  ExperimentFile file;
  comm_.together(
      [&] { file = read_experiment(design_->source(), overrides, Simd::automatic, team()); });
  return file;
}

/// A key of `model` that is varied is the ensemble's. The truth keeps the model that it would have
/// had, if that fits the experiment, and the settings then say so in `truth.model`.
void Study::keep_the_truth(Case& one, ExperimentFile& file) {
  Case unvaried = one;
  std::erase_if(unvaried.overrides, [](const Override& change) {
    return change.option == "--vary" && assigns_to(change, "model");
  });
  const Experiment& experiment = file.experiment;
  if (unvaried.overrides.size() == one.overrides.size() || !experiment.truth ||
      !experiment.model->can_advance())
    return;
  ExperimentFile usual;
  try {
    usual = read(unvaried);
  } catch (const SharedError&) {
    return;  // The file has no whole model of its own.
  }
  const Model& model = *usual.experiment.truth.value_or(*experiment.truth).model;
  const auto divides = [&](Duration time) { return time % model.time_step() == Duration::zero(); };
  if (!model.can_advance() || !model.space().is_like(experiment.truth->model->space()) ||
      !divides(experiment.schedule.interval) || !divides(experiment.truth->spin_up))
    return;
  Node settings = parse_emitted(usual.settings, "settings");
  Node* const truth = settings.find("truth");
  const Node* const own = truth != nullptr ? truth->find("model") : nullptr;
  one.overrides.push_back(
      {"truth.model=" + emit_line(own != nullptr ? *own : *settings.find("model")), "--vary"});
  file = read(one);
}

void Study::warn_of_other_scoring(const Node& settings) {
  std::map<std::string, std::string> scoring = values_of(settings);
  std::erase_if(scoring, [](const auto& entry) {
    return !entry.first.starts_with("scores.regions.") && entry.first != "cycles.burn_in";
  });
  if (cases_.empty()) scoring_ = scoring;
  const Names changes = changes_between(scoring_, scoring);
  if (!changes.empty() && comm_.is_root() && kind_.runs != StudyKind::Runs::launched)
    host_.warn_once({"the settings are not scored alike: " + changes[0]});
}

void Study::warn_of_idle_output(const Experiment& experiment) {
  const OutputSettings& output = experiment.output;
  const bool has_files = output.field_interval + output.member_interval > Duration::zero() ||
                         output.obs_seq || output.snapshot;
  if (!keeps_all_ && (has_files || (output.checksums && kind_.runs != StudyKind::Runs::launched)))
    host_.warn_once({"output: has no effect in a study without --keep all"});
  if (!keeps_all_ && experiment.scores.maps)
    host_.warn_once({"scores.maps: has no effect in a study without --keep all"});
  if (kind_.runs == StudyKind::Runs::launched) return;
  if (output.checkpoint_cycles > (experiment.program() != nullptr ? 1 : 0))
    host_.warn_once({"checkpoint: has no effect, since a study resumes between its runs"});
  if (team().size() == 1) host_.warn_once(warnings_for_one_rank(experiment));
}

ExperimentFile Study::add(Case one, std::size_t repeats) {
  constexpr std::size_t most_runs = 1000000;
  ExperimentFile file = read(one);
  keep_the_truth(one, file);
  comm_.together([&] {
    if ((runs_ += repeats) > most_runs)
      throw bad_input("the study has more than {} runs", most_runs);
    measures_->include(file.experiment);
  });
  if (comm_.is_root()) {
    host_.warn_once(file.warnings);
    warn_of_idle_output(file.experiment);
  }
  Node settings = parse_emitted(file.settings, "settings");
  warn_of_other_scoring(settings);
  one.seed = seed_in(settings);
  Setting& setting = one.setting;
  if (const std::size_t copy = ++copies_[setting.code()]; copy > 1)
    setting.launch["copy"] = std::to_string(copy);
  setting.identity = hash_of_settings(settings, file.defaults);
  setting.is_regional = file.experiment.is_regional();
  setting.first = one.seed;
  setting.repeats = repeats;
  files_.push_back(files_read_by(file));
  for (const std::filesystem::path& input : std::span(file.inputs).subspan(1))
    inputs_.insert(absolute(input).lexically_normal());
  cases_.push_back(std::move(one));
  return file;
}

void Study::complete_the_plan() {
  // Runs are paired by their seeds, unless those are varied, and then by their order.
  const bool varies_the_seed = std::ranges::any_of(cases_, [](const Case& one) {
    return std::ranges::any_of(one.overrides,
                               [](const Override& change) { return assigns_to(change, "seed"); });
  });
  Digest all;
  for (const Case& one : cases_) all.add_text(fmt::format("{} {}", one.setting.identity, one.seed));
  require_same_settings(all.text(), comm_);
  for (std::size_t c = 0; c < cases_.size(); ++c) {
    Setting& setting = cases_[c].setting;
    digests_.read(files_[c], comm_);
    Digest identity;
    identity.add_text(setting.identity);
    for (const std::filesystem::path& file : files_[c]) {
      identity.add_text(digests_.of(file));
      plan_.parts["the input " + printable(file.filename().string())].insert(digests_.of(file));
    }
    setting.identity = identity.text();
    if (varies_the_seed) setting.first = 1;
    plan_.settings.push_back(setting);
  }
  plan_.measures = measures_->list();
  plan_.ranking = measures_->ranking();
  comm_.together([&] {
    if (plan_.measures.empty() && plan_.command == "sweep")
      throw bad_input("a sweep needs a truth or observations to score");
    design_->describe(plan_, inputs_);
  });
  if (kind_.runs == StudyKind::Runs::launched) plan_.keys["seed"] = std::to_string(cases_[0].seed);
}

void check_study(const Arguments& arguments, Communicator& comm) {
  Study study("compare", arguments, comm);
  for (const Case& one : study.design({})) {
    const Names warnings = study.read(one).warnings;
    if (comm.is_root()) arguments.host().warn_once(warnings);
  }
}

}  // namespace volley
