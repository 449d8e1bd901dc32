#include "diagnostics/scorecard.hpp"

namespace volley {
namespace {

/// The largest analysis RMSE over spread of any variable. NaN if none has both.
double largest_excess(std::span<const Scores> by_variable) {
  double excess = missing;
  for (const Scores& scores : by_variable) {
    if (scores.analysis_spread() > 0)
      excess = std::fmax(excess, scores.analysis_rmse() / scores.analysis_spread());
  }
  return excess;
}

/// The outliers that were meant for the analysis, and lie over three times the expected size from
/// their priors. Collective.
double count_far_off(const ObservationSpace& observations) {
  const ObservationDiagnostics& diagnostics = observations.diagnostics();
  std::size_t count = 0;
  for (std::size_t k = 0; k < diagnostics.flags.size(); ++k) {
    if (diagnostics.flags[k] != Flag::outlier || observations.use_of(k) != Use::assimilate)
      continue;
    const double variance = diagnostics.prior.variance[k] + observations[k].error_variance;
    count += std::abs(observations.innovation(k)) > 3 * std::sqrt(variance) ? 1U : 0U;
  }
  return static_cast<double>(observations.comm().sum(count));
}

}  // namespace

Scorecard::Scorecard(Contents contents)
    : contents_(std::move(contents)),
      mean_over_(contents_.space, contents_.distribution),
      latest_(contents_.space.variables().size()),
      watch_(contents_.members > 0),
      statistic_counts_(contents_.statistics.size()) {
  const std::span<const ObservationType> types = contents_.types;
  for (std::size_t t = 0; t < types.size(); ++t) {
    if (types[t].use != Use::ignore) types_.push_back({types[t].name, t});
  }
  const bool is_taken = std::ranges::find(types, "identity", &ObservationType::name) != types.end();
  if (contents_.has_identity_observations)
    types_.push_back({is_taken ? "identity observations" : "identity", types.size()});

  for (const std::string& name : contents_.space.names()) {
    sums_.scores.push_back({name, {}});
    if (contents_.has_truth) sums_.reliability.push_back({name, Reliability(contents_.members)});
  }
  for (const auto& [name, type] : types_) {
    sums_.innovations.push_back({name, {}});
    if (!corrects_what_it_observes(type)) sums_.innovations.back().value.withhold_estimates();
  }
  for (const Column& column : contents_.statistics) sums_.statistics.push_back({column.name, 0});
}

std::vector<Column> Scorecard::columns() const {
  std::vector<Column> columns;
  for (const Variable& variable : contents_.space.variables()) {
    for (std::size_t i = 0; i < Scores::names.size(); ++i) {
      if (!has_score(i)) continue;
      std::string words = Scores::names[i];
      std::replace(words.begin(), words.end(), '_', ' ');
      Column column{variable.name + "_" + Scores::names[i],
                    {{"long_name", words + " of " + variable.name}}};
      if (variable.attributes.contains("units"))
        column.attributes["units"] = variable.attributes.at("units");
      columns.push_back(std::move(column));
    }
  }
  for (const auto& type : types_) {
    for (const auto& [name, description] : Innovations::statistics)
      columns.push_back({type.name + "_" + name, {{"long_name", type.name + ": " + description}}});
  }
  columns.push_back(
      {"innovation_ratio",
       {{"long_name", "mean of squared innovation over its expected value"}, {"units", "1"}}});
  columns.insert(columns.end(), contents_.statistics.begin(), contents_.statistics.end());
  return columns;
}

void Scorecard::add_scores(const CycleReport& report, const TrueState& truth, bool scored) {
  latest_ = scores_of(mean_over_, report, truth);
  if (scored && truth) Reliability::add(sums_.reliability, mean_over_, report, *truth);
  for (std::size_t v = 0; v < latest_.size(); ++v) {
    for (std::size_t i = 0; i < Scores::names.size(); ++i) {
      if (has_score(i)) row_.push_back(latest_[v].values[i]);
      if (scored) sums_.scores[v].value.values[i] += latest_[v].values[i];
    }
  }
}

bool Scorecard::is_assimilated(std::size_t type) const {
  return contents_.may_diverge &&
         (type == contents_.types.size() || contents_.types[type].use == Use::assimilate);
}

bool Scorecard::corrects_what_it_observes(std::size_t type) const {
  if (!is_assimilated(type)) return false;
  if (type == contents_.types.size()) return true;
  const ObservationType& own = contents_.types[type];
  // A quantity may come from other variables than the one on whose grid it is observed.
  return own.excluded == 0 || own.is_a_quantity || own.variable == nullptr ||
         (own.excluded & contents_.space.bit_of(own.variable->offset)) == 0;
}

void Scorecard::watch(const Innovations& assimilated, const ObservationSpace& observations) {
  const double excess = largest_excess(latest_);
  watch_.add(sums_.cycles - 1, assimilated.count(), assimilated.ratio(), excess,
             std::isnan(excess) ? count_far_off(observations) : 0);
}

std::span<const double> Scorecard::add(const CycleReport& report,
                                       const ObservationSpace& observations,
                                       const TrueState& truth) {
  const bool scored = sums_.cycles++ >= contents_.burn_in;
  sums_.scored_cycles += scored ? 1 : 0;
  row_.clear();
  add_scores(report, truth, scored);

  std::vector<Innovations> by_type = Innovations::by_type(observations);
  const bool assimilates_any =
      std::ranges::any_of(types_, [&](const auto& type) { return is_assimilated(type.value); });
  Innovations all;  // An instrument that is only monitored says nothing against the filter.
  for (std::size_t t = 0; t < types_.size(); ++t) {
    const std::size_t type = types_[t].value;
    Innovations& innovations = by_type[type];
    if (!corrects_what_it_observes(type)) innovations.withhold_estimates();
    for (const double value : innovations.values()) row_.push_back(value);
    if (scored) sums_.innovations[t].value += innovations;
    if (is_assimilated(type) || !assimilates_any) all += innovations;
  }
  row_.push_back(all.ratio());
  if (scored && contents_.may_diverge) watch(assimilates_any ? all : Innovations(), observations);

  for (std::size_t s = 0; s < report.statistics.size(); ++s) {
    row_.push_back(report.statistics[s]);
    if (!scored || std::isnan(report.statistics[s])) continue;
    sums_.statistics[s].value += report.statistics[s];
    statistic_counts_[s] += 1;
  }
  return row_;
}

void Scorecard::checkpoint(Archive& archive) {
  archive.numbers("cycles", sums_.cycles, sums_.scored_cycles, sums_.reaching_nothing);
  const auto each = [&](auto& items, const char* stem, auto save_one) {
    for (std::size_t i = 0; i < items.size(); ++i)
      save_one(items[i].value, fmt::format("{}_{}", stem, i));
  };
  each(sums_.scores, "scores", [&](Scores& one, const std::string& name) {
    std::apply([&](auto&... values) { archive.numbers(name, values...); }, one.values);
  });
  each(sums_.innovations, "innovations",
       [&](Innovations& one, const std::string& name) { one.checkpoint(archive, name); });
  each(sums_.reliability, "reliability",
       [&](Reliability& one, const std::string& name) { one.checkpoint(archive, name); });
  each(sums_.statistics, "statistic",
       [&](double& one, const std::string& name) { archive.numbers(name, one); });
  archive.entry("statistic_counts", statistic_counts_);
  std::vector<double> flags;
  for (const auto& [flag, count] : sums_.flags)
    flags.insert(flags.end(), {static_cast<double>(flag), static_cast<double>(count)});
  archive.entry("flags", flags);
  for (std::size_t i = 0; i + 1 < flags.size(); i += 2) {
    sums_.flags[static_cast<Flag>(static_cast<int>(flags[i]))] =
        static_cast<std::uint64_t>(flags[i + 1]);
  }
  watch_.checkpoint(archive);
}

void Scorecard::count(std::span<const Flag> flags, std::size_t reaching_nothing) {
  std::array<std::uint64_t, static_cast<std::size_t>(flag_meanings.back().flag) + 2> counts{};
  counts.back() = reaching_nothing;
  for (const Flag flag : flags) ++counts[static_cast<std::size_t>(flag)];
  mean_over_.comm().add_exactly(counts);
  sums_.reaching_nothing += counts.back();
  for (std::size_t flag = 0; flag + 1 < counts.size(); ++flag) {
    if (counts[flag] > 0) sums_.flags[static_cast<Flag>(flag)] += counts[flag];
  }
}

Skill Scorecard::skill() const {
  Skill skill = sums_;
  for (auto& scores : skill.scores) {
    for (double& value : scores.value.values) value /= static_cast<double>(skill.scored_cycles);
  }
  skill.divergence = watch_.warning();
  if (skill.divergence.empty() && contents_.may_diverge) {
    std::vector<Scores> means;
    for (const auto& scores : skill.scores) means.push_back(scores.value);
    skill.divergence =
        watch_.verdict_on_means(contents_.burn_in, skill.scored_cycles, largest_excess(means));
  }
  for (std::size_t s = 0; s < skill.statistics.size(); ++s)
    skill.statistics[s].value /= statistic_counts_[s];
  return skill;
}

}  // namespace volley
