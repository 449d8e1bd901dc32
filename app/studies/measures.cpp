#include "app/studies/measures.hpp"

#include <set>

#include "core/elementary.hpp"

namespace volley {
namespace {

/// A part of the value that has some name, or NaN if none has it.
template <typename Value, typename Part>
double part_named(const std::vector<Named<Value>>& all, const std::string& name, Part part) {
  const auto found = std::ranges::find(all, name, &Named<Value>::name);
  return found == all.end() ? missing : std::invoke(part, found->value);
}

Names subjects_of(const Experiment& experiment) {
  Names names;
  if (experiment.truth) {
    const auto& own = experiment.truth->own_space;
    std::ranges::copy_if(
        experiment.space().names(), std::back_inserter(names),
        [&](const std::string& name) { return !own || own->find(name) != nullptr; });
    return names;
  }
  for (const ObservationType& type : experiment.analysis.types) {
    if (type.use != Use::ignore) names.push_back(type.name);
  }
  if (experiment.observations.has_identity_observations) names.emplace_back("identity");
  return names;
}

}  // namespace

Measures::Measures(const Arguments& arguments)
    : rank_by_(lower_case(arguments.text("rank-by", "analysis"))) {
  if (contains({"analysis", "smoothed", "forecast"}, rank_by_)) return;
  const std::optional<double> seconds = parse_seconds(rank_by_);
  if (!seconds || !(*seconds >= 1 && *seconds < longest_time_seconds))
    throw bad_input(
        "--rank-by: expected analysis, smoothed, forecast or a lead such as 72h, but found {}",
        excerpt(rank_by_));
  lead_ = Duration(std::llround(*seconds));
  rank_by_ = "lead";
}

void Measures::include(const Experiment& experiment) {
  if (subjects_.empty()) {
    subjects_ = subjects_of(experiment);
    has_truth_ = experiment.truth.has_value();
  }
  has_smoother_ = has_smoother_ || experiment.analysis.lag > 0;
  if (rank_by_ == "smoothed" && (experiment.analysis.lag == 0 || !has_truth_))
    throw bad_input("--rank-by: every setting then needs a filter.smoother and a truth");
  const std::optional<ForecastSettings>& forecasts = experiment.forecasts;
  if (forecasts && rank_by_ != "lead")
    lead_ = std::min(lead_.value_or(forecasts->length), forecasts->length);
  if (!by_forecast()) return;
  if (!forecasts) throw bad_input("--rank-by: every setting then needs a section 'forecasts'");
  if (*lead_ > forecasts->length || *lead_ % experiment.schedule.interval != Duration::zero())
    throw bad_input("--rank-by: the forecasts are scored every {} up to {}, and not at {}",
                    format_duration(experiment.schedule.interval),
                    format_duration(forecasts->length), format_duration(*lead_));
}

std::string Measures::ranking() const {
  if (!has_truth_) return "innovation RMS";
  return (by_forecast() ? format_duration(*lead_) + " forecast" : rank_by_) + " RMSE";
}

void Measures::add_scores(const std::string& name, std::vector<Measure>& all) const {
  const auto score = [name](auto part) {
    return [name, part](const Skill& skill) { return part_named(skill.scores, name, part); };
  };
  all.push_back({name + " RMSE", true, rank_by_ == "analysis", score(&Scores::analysis_rmse)});
  all.push_back({name + " spread", false, false, score(&Scores::analysis_spread)});
  all.push_back({name + " CRPS", false, false, score(&Scores::analysis_crps)});
  if (has_smoother_)
    all.push_back(
        {name + " smoothed RMSE", true, rank_by_ == "smoothed",
         [name](const Skill& skill) { return skill.statistic(name + "_smoothed_rmse"); }});
  if (!lead_) return;
  const auto at_the_lead = [lead = *lead_](const ForecastSkill& skill) {
    const auto found = std::ranges::find(skill.leads, lead, &ForecastSkill::Lead::time);
    return found == skill.leads.end() ? missing : found->rmse;
  };
  all.push_back({fmt::format("{} {} forecast RMSE", name, format_duration(*lead_)), true,
                 by_forecast(), [name, at_the_lead](const Skill& skill) {
                   return part_named(skill.forecasts, name, at_the_lead);
                 }});
}

std::vector<Measures::Measure> Measures::list() const {
  std::vector<Measure> all;
  for (const std::string& name : subjects_) {
    const auto statistic = [name](std::size_t which) {
      return [name, which](const Skill& skill) {
        return part_named(skill.innovations, name,
                          [which](const Innovations& one) { return one.values()[which]; });
      };
    };
    if (has_truth_) {
      add_scores(name, all);
      continue;
    }
    all.push_back({name + " innovation RMS", true, true, statistic(2)});
    all.push_back({name + " expected RMS", false, false, statistic(3)});
  }
  return all;
}

std::optional<std::size_t> best_of(const std::vector<std::vector<double>>& rows,
                                   const std::vector<Measures::Measure>& measures) {
  std::multiset<std::pair<double, std::size_t>> candidates;
  for (std::size_t r = 0; r < rows.size(); ++r) {
    double sum = 0;
    for (std::size_t m = 0; m < rows[r].size(); ++m)
      sum += measures[m].ranks ? math::log(rows[r][m] + 1e-300) : 0;
    if (!rows[r].empty() && !std::isnan(sum)) candidates.emplace(sum, r);
  }
  if (candidates.empty() ||
      (candidates.size() > 1 && candidates.begin()->first == candidates.rbegin()->first))
    return std::nullopt;
  return candidates.begin()->second;
}

}  // namespace volley
