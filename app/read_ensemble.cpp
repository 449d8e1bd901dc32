#include "app/read_ensemble.hpp"

#include "app/read_units.hpp"
#include "models/shallow_water.hpp"

namespace volley {
namespace {

Correlation read_correlation(Section section, Geometry geometry) {
  if (section.keys().empty()) section.imply("kind", "none");
  section.select("kind", {Correlation::names.begin(), Correlation::names.end()});
  Correlation correlation{section.choice<Correlation::Kind>("kind", Correlation::names)};
  if (correlation.kind == Correlation::Kind::none) return correlation;
  correlation.length = read_distance(section, "length", geometry);
  if (correlation.kind != Correlation::Kind::cosine_hill) return correlation;
  correlation.centre = geometry == Geometry::ring ? Location{section.number("location")}
                                                  : Location{read_angle(section, "longitude", 360),
                                                             read_angle(section, "latitude", 90)};
  return correlation;
}

EnsembleSettings read_drawn_ensemble(const Section& top, const Experiment& experiment) {
  const Section ensemble = top.section("ensemble");
  EnsembleSettings settings;
  settings.draw = ensemble.choice<Draw>("draw", draw_names);
  ensemble.unused_because("for a filter that starts from the spun-up state", "members");
  if (experiment.has_members() || settings.draw == Draw::long_run ||
      (experiment.method == Method::kalman && top.section("filter").is("start", "members"))) {
    ensemble.imply("members", "20");
    settings.members = affordable_count(ensemble, "members", 2, bytes_for_a_member);
  }
  ensemble.unused_because("with draw: " + ensemble.text("draw"));
  if (settings.draw != Draw::long_run) {
    // PSAS draws nothing, unless it is the truth.
    if (experiment.method == Method::psas && settings.draw == Draw::round_truth) return settings;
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

std::shared_ptr<const Covariance> read_covariance(const Section& section,
                                                  const std::shared_ptr<const Model>& model) {
  const StateSpace& space = model->space();
  const Correlation correlation =
      read_correlation(section.section("correlation"), space.geometry());
  Covariance::Balance balance;
  section.unused_because("without shallow_water and a correlation", "balanced");
  const auto flow = std::dynamic_pointer_cast<const ShallowWater>(model);
  if (flow && correlation.kind != Correlation::Kind::none && section.flag("balanced")) {
    balance = [flow](std::span<double> draw) { flow->balance(draw); };
  }
  const std::vector<double> deviations =
      read_by_variable(section, "spread", space, balance ? Names{"h"} : space.names());
  return section.blame("correlation", [&] {
    return std::make_shared<Covariance>(space, deviations, correlation, balance);
  });
}

std::vector<std::filesystem::path> read_ensemble_paths(const Section& ensemble) {
  if (ensemble.has("file") && ensemble.has("files")) {
    throw ensemble.error("files", "give either file or files, not both");
  }
  if (ensemble.has("file")) return {ensemble.file("file")};
  return ensemble.has("files") ? ensemble.files("files") : std::vector<std::filesystem::path>();
}

EnsembleSettings read_ensemble(const Section& top, const std::vector<std::filesystem::path>& paths,
                               const Experiment& experiment) {
  if (paths.empty()) return read_drawn_ensemble(top, experiment);
  const Section ensemble = top.section("ensemble");
  EnsembleSettings settings;
  const std::string key = ensemble.has("file") ? "file" : "files";
  ensemble.unused_because("when the members come from files");
  settings.file = ensemble.blame(key, [&] { return StoredEnsemble(paths, experiment.space()); });
  if (const std::string& problem = settings.file->time_problem(); !problem.empty()) {
    if (experiment.model->can_advance()) throw ensemble.error(key, problem);
    ensemble.warn(key, problem + ", so the results have no date");
  }
  for (const std::string& warning : settings.file->warnings()) ensemble.warn(key, warning);
  const std::size_t stored = settings.file->members();
  const std::size_t least = experiment.method == Method::psas ? 1 : 2;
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

ModelError read_model_error(const Section& section, const Experiment& experiment) {
  section.unused_because("with an external model, which makes no forecast");
  if (section.keys().empty() || !experiment.model->can_advance()) return {};
  const std::size_t where = section.index("applies_to", {"both", "truth", "forecast"});
  const std::shared_ptr<const Covariance> covariance = read_covariance(section, experiment.model);
  return {where == 2 ? nullptr : covariance, where == 1 ? nullptr : covariance};
}

}  // namespace volley
