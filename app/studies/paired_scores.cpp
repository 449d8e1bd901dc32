#include "app/studies/paired_scores.hpp"

namespace volley {
namespace {

/// The mean of `value(run)` over the seeds, and its change from the `first` runs with those seeds.
template <typename Runs, typename Value>
std::pair<double, Estimate> mean_and_change(const Runs& runs, const Runs& first, Value value) {
  std::vector<double> values;
  std::vector<double> changes;
  for (std::size_t seed = 0; seed < runs.size(); ++seed)
    changes.push_back(values.emplace_back(value(runs[seed])) - value(first[seed]));
  return {estimate_from(values).mean, estimate_from(changes)};
}

/// The value at some time of a run's curve that is `like` another, or NaN if it has none then.
double value_at(const PairedScores::Errors& run, const PairedScores::Errors::Curve& like,
                double seconds) {
  for (const auto& curve : run.curves) {
    if (curve.variable != like.variable || curve.is_by_lead != like.is_by_lead) continue;
    const auto found = std::ranges::lower_bound(curve.seconds, seconds);
    if (found != curve.seconds.end() && *found == seconds)
      return curve.values[static_cast<std::size_t>(found - curve.seconds.begin())];
  }
  return missing;
}

const char* verdict_on(const Estimate& change) {
  if (std::isnan(change.margin)) return "";
  if (std::abs(change.mean) <= change.margin) return "not clear";
  return change.mean < 0 ? "better" : "worse";
}

}  // namespace

PairedScores::Errors PairedScores::errors_of(const Summary& summary,
                                             std::vector<Errors::Curve> analyses) const {
  const bool failed = !summary.failure.empty();
  Errors errors{{}, std::move(analyses), !failed && summary.skill.divergence.empty()};
  for (const Measures::Measure& measure : measures_)
    errors.measured.push_back(failed ? missing : measure.of(summary.skill));
  for (const auto& [name, forecasts] : summary.skill.forecasts) {
    errors.curves.push_back({name, true});
    for (const ForecastSkill::Lead& lead : forecasts.leads) {
      errors.curves.back().seconds.push_back(static_cast<double>(lead.time.count()));
      errors.curves.back().values.push_back(failed ? missing : lead.rmse);
    }
  }
  return errors;
}

void PairedScores::add_curve(const std::string& name, const std::vector<Errors>& runs,
                             const Errors::Curve& curve) {
  for (const double seconds : curve.seconds) {
    const auto [mean, change] = mean_and_change(
        runs, first_, [&](const Errors& run) { return value_at(run, curve, seconds); });
    if (std::isnan(mean)) continue;
    curves_.add({name, curve.variable, curve.is_by_lead ? "lead" : "time",
                 fmt::format("{:.0f}", seconds), figure(mean, 6), figure(change.mean, 6),
                 figure(change.margin)});
  }
}

void PairedScores::add(const std::string& name, std::vector<Errors> runs) {
  if (rows_.empty()) first_ = runs;
  Row& row = rows_.emplace_back(Row{name});
  row.unsound = static_cast<std::size_t>(std::ranges::count(runs, false, &Errors::is_sound));
  for (std::size_t m = 0; m < measures_.size(); ++m) {
    const auto [mean, change] =
        mean_and_change(runs, first_, [&](const Errors& run) { return run.measured[m]; });
    row.means.push_back(mean);
    row.changes.push_back(change);
  }
  for (const Errors::Curve& curve : runs.front().curves) add_curve(name, runs, curve);
}

std::optional<std::size_t> PairedScores::best() const {
  std::vector<std::vector<double>> means;
  for (const Row& row : rows_)
    means.push_back(row.unsound == 0 ? row.means : std::vector<double>());
  return best_of(means, measures_);
}

std::vector<Named<std::string>> PairedScores::cells(std::size_t setting, bool with_changes) const {
  const Row& row = rows_[setting];
  std::vector<Named<std::string>> cells;
  for (std::size_t m = 0; m < measures_.size(); ++m) {
    const std::string& heading = measures_[m].heading;
    if (with_changes || !heading.ends_with(" CRPS"))
      cells.push_back({heading, figure(row.means[m])});
    if (!with_changes || !measures_[m].is_an_error) continue;
    cells.push_back({heading + " change", figure(row.changes[m].mean)});
    cells.push_back({heading + " change margin", figure(row.changes[m].margin)});
  }
  if (!with_changes) return cells;
  cells.push_back({"repeats", std::to_string(first_.size())});
  cells.push_back({"diverged", std::to_string(row.unsound)});
  cells.push_back({"best", setting == best() ? "1" : "0"});
  return cells;
}

std::string PairedScores::text() const {
  TextTable table({"setting", "error", "change", "of the first", ""});
  for (const Row& row : std::span(rows_).subspan(1)) {
    for (std::size_t m = 0; m < measures_.size(); ++m) {
      const auto [change, margin] = row.changes[m];
      if (!measures_[m].is_an_error || std::isnan(change)) continue;
      table.add(
          {row.name, measures_[m].heading,
           figure(change, 3) + (std::isnan(margin) ? "" : " +- " + figure(margin, 2)),
           change == 0 ? "0%" : fmt::format("{:+.1f}%", 100 * change / rows_.front().means[m]),
           row.unsound + rows_.front().unsound > 0 ? "a run diverged"
                                                   : verdict_on(row.changes[m])});
    }
  }
  const std::optional<std::size_t> winner = best();
  return fmt::format("{}\n{}\n{}", rows_.size() > 1 ? table.aligned() : "",
                     first_.size() > 1
                         ? fmt::format("Changes are from the first setting with the same seed: "
                                       "means of {}, with 95% confidence intervals.",
                                       counted(first_.size(), "seed"))
                         : "Changes are from the first setting, and may be chance; --repeats gives "
                           "their confidence intervals.",
                     winner ? fmt::format("Least {}: {}\n", ranking_, rows_[*winner].name) : "");
}

}  // namespace volley
