#include "diagnostics/ensemble_scores.hpp"
#include "filter/osse/diagnostic.hpp"

namespace volley {
namespace {

/// The levels of a variable, of which there are none on a plain surface.
struct ScoredLevels {
  Axis axis{};
  std::size_t stride = 1;
  std::size_t first = 0;  ///< The number of its first level, among those of all variables.
};

/// The vertical axis is the one along which the height of a point changes.
std::vector<ScoredLevels> levels_of_each_variable(const StateSpace& space) {
  std::vector<ScoredLevels> all;
  for (std::size_t first = 0; const Variable& variable : space.variables()) {
    ScoredLevels& levels = all.emplace_back(ScoredLevels{.first = first});
    const Grid& grid = *variable.grid;
    for (std::size_t stride = grid.size(); const Axis& axis : grid.axes()) {
      stride /= axis.values.size();
      if (has_a_level(grid.vertical().kind) && axis.values.size() > 1 &&
          grid.location(stride).z != grid.location(0).z)
        levels = {axis, stride, first};
    }
    first += levels.axis.values.size();
  }
  return all;
}

/// Scores each region and each level as the whole is scored, and adds the fair CRPS.
class RegionalDiagnostic final : public Diagnostic {
 public:
  RegionalDiagnostic(const Experiment& experiment, const Distribution& distribution)
      : experiment_(experiment),
        space_(experiment.space()),
        levels_(levels_of_each_variable(space_)),
        names_(Scores::names.begin(), Scores::names.end()) {
    if (experiment.scores.fair_crps) names_.emplace_back("analysis_fair_crps");
    for (const Area& region : experiment.scores.with_the_whole()) {
      if (!region.name.empty() || experiment.scores.fair_crps)
        parts_.push_back({region.name, false, SpatialMean(space_, distribution, region)});
      if (experiment.scores.levels)
        parts_.push_back({region.name, true, mean_by_level(region, distribution)});
    }
  }

  [[nodiscard]] std::vector<Column> columns() const override {
    std::vector<Column> columns;
    for (const Part& part : parts_) {
      for (const Variable& variable : space_.variables()) {
        for (const std::size_t score : series_of(part)) {
          const std::string where = part.region.empty() ? "" : " in " + part.region;
          Column column{variable.name + "_" + names_[score] + where,
                        {{"long_name", names_[score] + " of " + variable.name + where}}};
          std::ranges::replace(column.name, ' ', '_');
          if (variable.attributes.contains("units"))
            column.attributes["units"] = variable.attributes.at("units");
          columns.push_back(std::move(column));
        }
      }
    }
    return columns;
  }

  void after_cycle(const Cycle& cycle, Estimator& estimate) override {
    truth_ = cycle.truth;
    is_scored_ = cycle.number >= experiment_.schedule.burn_in;
    if (experiment_.scores.fair_crps)
      fair_ = fair_crps_of(estimate.ensemble()->tiles(), *truth_, estimate.ensemble()->weights());
  }

  void add_to(CycleReport& report) override {
    for (Part& part : parts_) {
      const std::vector<double> scores = scores_in(part, report);
      for (std::size_t first = 0; first < scores.size(); first += names_.size()) {
        for (const std::size_t score : series_of(part))
          report.statistics.push_back(scores[first + score]);
      }
      part.sums.resize(scores.size());
      for (std::size_t i = 0; i < scores.size() && is_scored_; ++i) part.sums[i] += scores[i];
    }
  }

  void conclude(Skill& skill) override {
    for (const Column& column : columns())
      std::erase_if(skill.statistics, [&](const auto& one) { return one.name == column.name; });
    for (Part& part : parts_) {
      for (double& sum : part.sums) sum /= static_cast<double>(skill.scored_cycles);
      for (std::size_t v = 0; v < levels_.size() && !part.sums.empty(); ++v)
        add_details(part, v, skill.details);
    }
  }

  void checkpoint(Archive& archive) override {
    for (std::size_t p = 0; p < parts_.size(); ++p)
      archive.entry(fmt::format("regional_sums_{}", p), parts_[p].sums);
  }

 private:
  /// A region, or the whole, either by variable or by each variable's levels.
  struct Part {
    std::string region;
    bool is_by_level;
    SpatialMean mean_over;
    std::vector<double> sums{};  ///< Over the scored cycles: each score of each group in turn.
  };

  [[nodiscard]] SpatialMean mean_by_level(const Area& region,
                                          const Distribution& distribution) const {
    return {space_, distribution, levels_.back().first + levels_.back().axis.values.size(),
            [&](std::size_t v, std::size_t point) -> std::optional<std::size_t> {
              const ScoredLevels& levels = levels_[v];
              if (levels.axis.values.empty() ||
                  !region.contains(space_.variables()[v].grid->location(point)))
                return std::nullopt;
              return levels.first + point / levels.stride % levels.axis.values.size();
            }};
  }

  /// The scores of a part that diagnostics.nc gets for each cycle.
  [[nodiscard]] std::vector<std::size_t> series_of(const Part& part) const {
    if (part.is_by_level) return {};
    if (part.region.empty()) return {Scores::names.size()};
    std::vector<std::size_t> all(names_.size());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  [[nodiscard]] std::vector<double> scores_in(const Part& part, const CycleReport& report) const {
    std::vector<std::array<double, 1>> fair;
    if (experiment_.scores.fair_crps)
      fair = part.mean_over([&](std::size_t slot) { return std::array{fair_[slot]}; });
    std::vector<double> all;
    for (std::size_t group = 0; const Scores& one : scores_of(part.mean_over, report, truth_)) {
      all.insert(all.end(), one.values.begin(), one.values.end());
      if (!fair.empty()) all.push_back(fair[group++][0]);
    }
    return all;
  }

  void add_details(const Part& part, std::size_t v, std::vector<ScoreDetail>& details) const {
    const auto add = [&](const std::string& name, ScoreDetail::Value value) {
      details.push_back({part.region,
                         {part.is_by_level ? "levels" : "scores", space_.variables()[v].name, name},
                         std::move(value)});
    };
    for (const std::size_t score : series_of(part))
      add(names_[score], part.sums[v * names_.size() + score]);
    Axis axis = levels_[v].axis;
    if (!part.is_by_level || axis.values.empty()) return;
    add("coordinate", axis.name);
    add("units", axis.attributes["units"]);
    add("values", axis.values);
    for (std::size_t score = 0; score < names_.size(); ++score) {
      std::vector<double> profile;
      for (std::size_t level = 0; level < axis.values.size(); ++level)
        profile.push_back(part.sums[(levels_[v].first + level) * names_.size() + score]);
      add(names_[score], profile);
    }
  }

  const Experiment& experiment_;
  const StateSpace& space_;
  std::vector<ScoredLevels> levels_;
  Names names_;
  std::vector<Part> parts_;
  TrueState truth_;
  std::vector<double> fair_;
  bool is_scored_ = false;
};

}  // namespace

std::unique_ptr<Diagnostic> regional_diagnostic(const Context& context,
                                                const Distribution& distribution) {
  return std::make_unique<RegionalDiagnostic>(context.experiment, distribution);
}

}  // namespace volley
