#include "app/config/experiment/sections.hpp"
#include "core/keys/quantities.hpp"

namespace volley {
namespace {

bool has_a_point(const Area& region, const Variable& variable) {
  for (std::size_t point = 0; point < variable.size(); ++point) {
    if (!variable.masked(point) && region.contains(variable.grid->location(point))) return true;
  }
  return false;
}

Area read_scored_region(const Section& regions, const std::string& name, const StateSpace& space) {
  require_plain_name(regions, name, name);
  const Section section = regions.section(name);
  Area region = read_area(section, space.domain());
  region.name = name;
  Names keys;
  for (const DomainAxis& axis : space.domain().axes()) keys.push_back(std::string(axis.name) + "s");
  if (region.spans.empty() || region.spans.size() < section.keys().size())
    throw section.error("", fmt::format("a region on a {} is given by {}", space.domain().name,
                                        join(keys, " or ")));
  if (std::ranges::none_of(space.variables(), std::bind_front(has_a_point, std::cref(region))))
    throw section.error("", "none of the model's points is in it");
  return region;
}

}  // namespace

Keys score_keys() {
  return {{"scores.regions.*.latitudes", "",
           "The southern and northern edges of the region `*`, which gets scores of its own."},
          {"scores.regions.*.longitudes", "", "Its western and eastern edges, in degrees."},
          {"scores.regions.*.locations", "", "On the ring, its first and last positions."},
          {"scores.regions.*.xs", "", "On a plane, its first and last x."},
          {"scores.regions.*.ys", "", "Its first and last y."},
          {"scores.levels", "false", "Whether each level gets scores of its own."},
          {"scores.maps", "false",
           "Whether `posterior.nc` gets each point's error and spread over the scored cycles."},
          {"scores.fair_crps", "false",
           "Whether to give the fair CRPS (Ferro 2014), which does not favour a larger ensemble."}};
}

ScoreSettings read_scores(const Section& top, const Experiment& experiment) {
  constexpr std::size_t most_regions = 100;
  if (!top.has("scores")) return {};
  const Section scores = top.section("scores");
  scores.unused_because("without a truth");
  if (!experiment.truth) return {};
  ScoreSettings settings{.maps = scores.flag("maps")};
  const Section regions = scores.section("regions");
  if (regions.keys().size() > most_regions)
    throw regions.error("", fmt::format("there may be at most {}", most_regions));
  for (const std::string& name : regions.keys())
    settings.regions.push_back(read_scored_region(regions, name, experiment.space()));
  scores.unused_because("since no variable has levels", "levels");
  settings.levels = std::ranges::any_of(experiment.space().variables(),
                                        [](const Variable& one) {
                                          return has_a_level(one.grid->vertical().kind);
                                        }) &&
                    scores.flag("levels");
  scores.unused_because("without an ensemble", "fair_crps");
  settings.fair_crps = experiment.analysis.abilities.has_members() && scores.flag("fair_crps");
  return settings;
}

}  // namespace volley
