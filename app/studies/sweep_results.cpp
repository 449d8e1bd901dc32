#include "app/studies/sweep_results.hpp"

#include "app/cli/text_table.hpp"

namespace volley {

SweepResults::SweepResults(const std::vector<Setting>& settings, std::size_t repeats,
                           const Measures& measures)
    : settings_(settings),
      repeats_(repeats),
      measures_(measures.list()),
      ranking_(measures.ranking()),
      values_(settings.size() * repeats * width(), missing),
      truths_(settings.size() * repeats) {}

void SweepResults::enter(std::size_t run, const Summary& summary, double truth) {
  truths_[run] = truth;
  double* const row = &values_[run * width()];
  row[0] = !summary.failure.empty() ? blew_up : summary.skill.divergence.empty() ? sound : diverged;
  for (std::size_t m = 0; m < measures_.size(); ++m) row[1 + m] = measures_[m].of(summary.skill);
}

void SweepResults::share(Communicator& comm) {
  comm.add_exactly(truths_);  // Each is 0 on all ranks but one.
  const std::size_t runs = settings_.size() * repeats_;
  const std::size_t most = divide_up(runs, comm.size());
  std::vector<double> mine(most * width());
  for (std::size_t run = comm.rank(); run < runs; run += comm.size()) {
    std::copy_n(&values_[run * width()], width(), &mine[run / comm.size() * width()]);
  }
  const std::vector<double> all = comm.all_gather(mine);
  for (std::size_t run = 0; run < runs; ++run) {
    std::copy_n(&all[(run % comm.size() * most + run / comm.size()) * width()], width(),
                &values_[run * width()]);
  }
}

std::size_t SweepResults::count(std::size_t setting, Fate fate) const {
  std::size_t found = 0;
  for (std::size_t run = setting * repeats_; run < (setting + 1) * repeats_; ++run) {
    if (values_[run * width()] == static_cast<double>(fate)) ++found;
  }
  return found;
}

std::size_t SweepResults::entered() const {
  std::size_t all = 0;
  for (std::size_t setting = 0; setting < settings_.size(); ++setting) all += entered(setting);
  return all;
}

bool SweepResults::all_failed() const {
  for (std::size_t setting = 0; setting < settings_.size(); ++setting) {
    if (count(setting, blew_up) < repeats_) return false;
  }
  return true;
}

bool SweepResults::truths_differ() const {
  std::vector<double> first(repeats_);
  for (std::size_t run = 0; run < truths_.size(); ++run) {
    double& usual = first[run % repeats_];
    if (usual == 0) usual = truths_[run];
    if (truths_[run] != 0 && truths_[run] != usual) return true;
  }
  return false;
}

/// Only the repeats that reached their end count towards an estimate.
Estimate SweepResults::estimate(std::size_t setting, std::size_t measure) const {
  std::vector<double> found;
  for (std::size_t run = setting * repeats_; run < (setting + 1) * repeats_; ++run) {
    if (values_[run * width()] < static_cast<double>(blew_up))
      found.push_back(values_[run * width() + 1 + measure]);
  }
  return estimate_from(found);
}

std::optional<std::size_t> SweepResults::best() const {
  std::vector<std::vector<double>> means(settings_.size());
  for (std::size_t setting = 0; setting < settings_.size(); ++setting) {
    for (std::size_t m = 0; m < measures_.size() && count(setting, sound) == repeats_; ++m)
      means[setting].push_back(estimate(setting, m).mean);
  }
  return best_of(means, measures_);
}

std::string SweepResults::text(const Names& keys) const {
  Names top = keys;
  for (const Measures::Measure& measure : measures_) top.push_back(measure.heading);
  TextTable table(concatenate(top, {""}));
  const std::optional<std::size_t> winner = best();
  for (std::size_t setting = 0; setting < settings_.size(); ++setting) {
    Names row = settings_[setting].values;
    for (std::size_t m = 0; m < measures_.size(); ++m) {
      const auto [mean, margin] = estimate(setting, m);
      row.push_back(figure(mean) + (std::isnan(margin) ? "" : " +- " + figure(margin, 2)));
    }
    Names marks;
    if (count(setting, diverged) > 0)
      marks.push_back(fmt::format("{} diverged", count(setting, diverged)));
    if (count(setting, blew_up) > 0)
      marks.push_back(fmt::format("{} blew up", count(setting, blew_up)));
    if (entered(setting) < repeats_)
      marks.push_back(fmt::format("{} not run", repeats_ - entered(setting)));
    row.push_back(setting == winner ? "best" : join(marks));
    table.add(row);
  }
  return fmt::format("\n{}\nMeans of {}{}, ranked by the {}.\n{}\n", table.aligned(),
                     counted(repeats_, "seed"),
                     repeats_ > 1 ? ", with 95% confidence intervals" : "", ranking_,
                     winner ? "Best: " + settings_[*winner].name()
                            : "None is best: the scores are all the same, or no setting was sound "
                              "and scored in all its runs.");
}

std::string SweepResults::csv(const Names& keys) const {
  Names top = keys;
  for (const Measures::Measure& measure : measures_)
    top.insert(top.end(), {measure.heading, measure.heading + " margin"});
  TextTable table(concatenate(top, {"repeats", "diverged", "blew up", "best"}));
  const std::optional<std::size_t> winner = best();
  for (std::size_t setting = 0; setting < settings_.size(); ++setting) {
    Names row = settings_[setting].values;
    for (std::size_t m = 0; m < measures_.size(); ++m) {
      const auto [mean, margin] = estimate(setting, m);
      row.insert(row.end(), {figure(mean, 6), figure(margin)});
    }
    table.add(concatenate(
        row, {std::to_string(entered(setting)), std::to_string(count(setting, diverged)),
              std::to_string(count(setting, blew_up)), setting == winner ? "1" : "0"}));
  }
  return table.csv();
}

}  // namespace volley
