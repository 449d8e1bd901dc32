#include "diagnostics/scaling_model.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/elementary.hpp"
#include "core/range.hpp"

namespace volley {
namespace {

/// The steps of a collective by recursive doubling.
double steps_among(std::size_t ranks) { return static_cast<double>(std::bit_width(ranks - 1)); }

/// The median, since a rank that loses its core now and then is no fault of the network.
template <typename Operation>
double typical_seconds(std::size_t repeats, Operation operation) {
  std::vector<double> seconds(repeats);
  for (double& taken : seconds) {
    const Stopwatch stopwatch;
    operation();
    taken = stopwatch.seconds();
  }
  std::sort(seconds.begin(), seconds.end());
  return seconds[repeats / 2];
}

}  // namespace

Link measure_link(Communicator& comm) {
  const auto gather = [&](std::size_t values, std::size_t repeats) {
    std::vector<double> all(values * comm.size());
    const std::vector<std::size_t> counts(comm.size(), values);
    return typical_seconds(repeats, [&] { comm.all_gather(all, counts); });
  };
  const std::size_t large = divide_up(std::size_t{1} << 19U, comm.size());
  const double small_seconds = gather(1, 101);
  const double large_seconds = gather(large, 11);
  return {small_seconds / steps_among(comm.size()),
          static_cast<double>(large * comm.size() * sizeof(double)) /
              std::max(large_seconds - small_seconds, 1e-6)};
}

double assimilation_seconds(const std::vector<Cost>& costs, bool with_forecast) {
  double slowest = 0;
  for (const Cost& cost : costs) {
    slowest = std::max(slowest, cost.of(Phase::operators) + cost.of(Phase::transpose) +
                                    cost.of(Phase::analysis) +
                                    (with_forecast ? cost.of(Phase::forecast) : 0));
  }
  return slowest;
}

ScalingModel::ScalingModel(const Problem& problem, const Link& link, const Choice& measured,
                           const std::vector<Cost>& costs)
    : problem_(problem), link_(link), measured_(measured) {
  const auto ranks = static_cast<double>(measured.ranks);
  const auto subsets = static_cast<double>(measured.subsets);
  const auto members = static_cast<double>(problem.members);
  const double pairs =
      problem.observations * (problem.elements + problem.observations / 2 / subsets);
  reach_ = overall(costs).analysis.flops / (4 * members * pairs * problem.cycles);
  for (const Cost& cost : costs) {
    const AnalysisCost& parts = cost.analysis;
    state_ += cost.of(Phase::analysis) - parts.waiting - parts.priors - parts.batch - parts.serial;
    priors_ += parts.priors * subsets / sweep_factor(measured);
    batch_ += parts.batch / ranks / batch_length(measured);
    serial_ += parts.serial / ranks;
    operators_ += cost.of(Phase::operators) / members;
    copies_ += cost.of(Phase::transpose) / members / (subsets + 1);
  }
}

double ScalingModel::members_held(std::size_t ranks) const {
  return static_cast<double>(divide_up(problem_.members, ranks));
}

double ScalingModel::batch_length(const Choice& choice) const {
  return std::min(static_cast<double>(choice.batch),
                  std::max(1.0, problem_.observations / static_cast<double>(choice.subsets)));
}

/// A short batch brings few observations to each tile of priors that it must fetch from memory.
double ScalingModel::sweep_factor(const Choice& choice) const {
  constexpr double regressions_for_a_fetch = 4;
  const double reaching = batch_length(choice) * reach_;
  const double fetches_for_a_regression = reaching > 0 ? -math::expm1(-reaching) / reaching : 1;
  return 1 + regressions_for_a_fetch * fetches_for_a_regression;
}

double ScalingModel::message_seconds(const Choice& choice) const {
  if (choice.ranks == 1) return 0;
  const auto subsets = static_cast<double>(choice.subsets);
  const auto others = static_cast<double>(choice.ranks - 1);
  const double held_bytes = members_held(choice.ranks) * sizeof(double) * others / (others + 1);
  const double gathers =
      problem_.observations / batch_length(choice) * steps_among(choice.ranks) * link_.latency +
      problem_.observations * static_cast<double>(problem_.members * sizeof(double)) /
          link_.bandwidth;
  // The state moves once for each subset and once more. The priors move for their mean, for the
  // analysis, and for the posterior mean.
  const double transposes = (2 * subsets + 3) * others * link_.latency +
                            held_bytes *
                                ((subsets + 1) * problem_.elements + 3 * problem_.observations) /
                                link_.bandwidth;
  return problem_.cycles * (gathers + transposes);
}

double ScalingModel::seconds(const Choice& choice) const {
  const auto subsets = static_cast<double>(choice.subsets);
  const double shared =
      (state_ + priors_ * sweep_factor(choice) / subsets) / static_cast<double>(choice.ranks);
  const double by_member = (operators_ + copies_ * (subsets + 1)) * members_held(choice.ranks);
  return shared + by_member + serial_ + batch_ * batch_length(choice) + message_seconds(choice);
}

ScalingModel::Choice ScalingModel::best(std::size_t ranks) const {
  Choice best{ranks, 32, 1};
  for (std::size_t subsets = 1; subsets <= 64; subsets *= 2) {
    for (std::size_t batch = 32; batch <= 4096; batch *= 2) {
      if (seconds({ranks, batch, subsets}) < seconds(best)) best = {ranks, batch, subsets};
    }
  }
  return best;
}

double ScalingModel::serial_fraction() const {
  return (serial_ + batch_ * batch_length(measured_)) /
         seconds({1, measured_.batch, measured_.subsets});
}

}  // namespace volley
