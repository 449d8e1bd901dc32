#include "app/studies/measures.hpp"

#include "diagnostics/innovations.hpp"

namespace volley {
namespace {

std::vector<Named<std::string>> subjects_of(const Experiment& experiment) {
  std::vector<Named<std::string>> subjects;
  if (experiment.truth) {
    const auto& own = experiment.truth->own_space;
    for (const Variable& variable : experiment.space().variables()) {
      if (own && own->find(variable.name) == nullptr) continue;
      subjects.push_back({variable.name, Attributes(variable.attributes)["units"]});
    }
    return subjects;
  }
  for (const ObservationType& type : experiment.analysis.types) {
    if (type.use != Use::ignore) subjects.push_back({type.name, ""});
  }
  if (experiment.observations.has_identity_observations) subjects.push_back({"identity", ""});
  return subjects;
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
  for (const Area& region : experiment.scores.regions) {
    if (!contains(regions_, region.name)) regions_.push_back(region.name);
  }
  has_fair_crps_ = has_fair_crps_ || experiment.scores.fair_crps;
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

void Measures::add_scores(const Named<std::string>& subject, const std::string& region,
                          std::vector<StudyMeasure>& all) const {
  const auto add = [&](const std::string& words, const char* part, const std::string& key,
                       bool ranks = false) -> StudyMeasure& {
    const std::string path = fmt::format("{}/{}/{}", part, subject.name, key);
    return all.emplace_back(StudyMeasure{
        subject.name + " " + words, region.empty() ? path : "regions/" + region + "/" + path,
        subject.value, region, words.ends_with("RMSE"), ranks && region.empty()});
  };
  add("RMSE", "scores", "analysis_rmse", rank_by_ == "analysis");
  add("spread", "scores", "analysis_spread");
  add("CRPS", "scores", "analysis_crps");
  if (has_fair_crps_) add("fair CRPS", "scores", "analysis_fair_crps");
  if (has_smoother_ && region.empty())
    add("smoothed RMSE", "scores", "smoothed_rmse", rank_by_ == "smoothed");
  if (lead_)
    add(format_duration(*lead_) + " forecast RMSE", "forecasts",
        fmt::format("rmse/{}", lead_->count()), by_forecast());
  add("prior RMSE", "scores", "forecast_rmse").is_averaged = false;
  add("prior spread", "scores", "forecast_spread").is_averaged = false;
}

std::vector<StudyMeasure> Measures::list() const {
  std::vector<StudyMeasure> all;
  for (const std::string& region : regions_) {
    for (const Named<std::string>& subject : subjects_) {
      if (has_truth_) add_scores(subject, region, all);
      if (has_truth_ || !region.empty()) continue;
      const auto path = [&](std::size_t statistic) {
        return fmt::format("innovations/{}/{}", subject.name,
                           Innovations::statistics[statistic].name);
      };
      all.push_back({subject.name + " innovation RMS", path(2), "", "", true, true});
      all.push_back({subject.name + " expected RMS", path(3)});
    }
  }
  return all;
}

}  // namespace volley
