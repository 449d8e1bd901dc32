#include "app/studies/bench/scaling_model.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/elementary.hpp"
#include "core/range.hpp"

namespace volley {
namespace {

// These were fitted to simulated runs. Times are counted in regressions, so as to follow the
// machine.
constexpr double cost_of_a_fetch = 8;           ///< Of a tile of priors, for a short batch.
constexpr double cost_of_an_update = 400;       ///< Finding one alone, and sending it.
constexpr double cost_of_hearing = 300;         ///< Of an update from another rank.
constexpr double cost_of_copying = 200;         ///< Of an observation in a halo.
constexpr double piecemeal = 1.35;              ///< For regressions that are done between messages.
constexpr double seconds_for_a_partner = 5e-5;  ///< A rank with which one trades observations.
constexpr double seconds_for_files = 0.035;     ///< To start, and for rank 0 to make the files.

/// The steps of a collective by recursive doubling.
double steps_among(std::size_t ranks) { return static_cast<double>(std::bit_width(ranks - 1)); }

/// The median, since a rank that loses its core now and then is no fault of the network. Each time
/// is of two operations, since a rank that is ahead in one is behind in the next.
template <typename Operation>
double typical_seconds(std::size_t repeats, Operation operation) {
  std::vector<double> seconds(repeats);
  for (double& taken : seconds) {
    const Stopwatch stopwatch;
    operation();
    operation();
    taken = stopwatch.seconds() / 2;
  }
  std::sort(seconds.begin(), seconds.end());
  return seconds[repeats / 2];
}

/// The mean link, if a `share` of the traffic leaves its node.
Link mixed_link(const Links& links, double share) {
  if (!links.between) return links.within.value_or(Link());
  const Link within = links.within.value_or(*links.between);
  const auto sharing = static_cast<double>(links.ranks_per_node);
  return {(1 - share) * within.latency + share * links.between->latency,
          1 / ((1 - share) / within.bandwidth + share * sharing / links.between->bandwidth)};
}

double share_on_other_nodes(std::size_t ranks, std::size_t ranks_per_node) {
  if (ranks <= ranks_per_node) return 0;
  return static_cast<double>(ranks - ranks_per_node) / static_cast<double>(ranks - 1);
}

}  // namespace

double Links::collective_seconds(std::size_t ranks) const {
  const double inner = steps_among(std::min(ranks, ranks_per_node));
  return inner * mixed_link(*this, 0).latency +
         (steps_among(ranks) - inner) * mixed_link(*this, 1).latency;
}

Link Links::to_all(std::size_t ranks) const {
  return mixed_link(*this, share_on_other_nodes(ranks, ranks_per_node));
}

// A node's regions lie together, so only those on its rim have neighbours on other nodes.
Link Links::to_neighbours(std::size_t ranks) const {
  return mixed_link(*this, share_on_other_nodes(ranks, ranks_per_node) /
                               std::sqrt(static_cast<double>(ranks_per_node)));
}

Link measure_link(Communicator& comm) {
  const auto gather = [&](std::size_t values, std::size_t repeats) {
    std::vector<double> all(values * comm.size());
    const std::vector<std::size_t> counts(comm.size(), values);
    return typical_seconds(repeats, [&] { comm.all_gather(all, counts); });
  };
  const std::size_t large = divide_up(std::size_t{1} << 19U, comm.size());
  const double small_seconds = gather(1, 51);
  const double large_seconds = gather(large, 5);
  return {small_seconds / steps_among(comm.size()),
          static_cast<double>(large * (comm.size() - 1) * sizeof(double)) /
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

double whole_seconds(const std::vector<Cost>& costs) {
  double slowest = 0;
  for (const Cost& cost : costs) slowest = std::max(slowest, cost.total_seconds());
  return slowest;
}

ScalingModel::ScalingModel(Problem problem, const Links& links, const Choice& measured,
                           const std::vector<Cost>& costs)
    : problem_(std::move(problem)), links_(links) {
  const Cost mean = overall(costs);
  const AnalysisCost& parts = mean.analysis;
  const auto ranks = static_cast<double>(measured.ranks);
  const double cycles = problem_.cycles;
  const double observations = problem_.observations;
  if (parts.stations > 0) station_size_ = observations * cycles / parts.stations;
  const double regressions = parts.flops / cycles / (4 * static_cast<double>(problem_.members));
  reach_ = std::min(
      1.0, regressions /
               (observations *
                (problem_.elements + observations / 2 / static_cast<double>(measured.subsets))));

  const double slowed = measured.design == Design::relay ? piecemeal : 1;
  state_ = (mean.of(Phase::analysis) - parts.waiting - parts.priors - parts.batch - parts.serial) /
           cycles * ranks / slowed;
  priors_ = parts.priors / cycles / prior_work(measured) / slowed;
  batch_ = parts.batch / cycles / batch_work(measured);
  operators_ = mean.of(Phase::operators) / cycles * ranks;
  copies_ = mean.of(Phase::transpose) / cycles / member_work(measured.ranks);
  forecast_ = mean.of(Phase::forecast) / cycles / member_work(measured.ranks);
  // The LETKF's operations are mostly others, but go at about the same rate.
  if (regressions > 0) regression_ = (state_ + priors_) / regressions;
  const double others = mean.of(Phase::setup) + mean.of(Phase::output);
  unshared_ = std::min(others, seconds_for_files);
  shared_ = (others - unshared_) * ranks;
}

ScalingModel ScalingModel::enlarged(double factor, Problem::Reaching reaching) const {
  ScalingModel model = *this;
  model.problem_.reaching = std::move(reaching);
  model.reach_ /= factor;
  for (double* part :
       {&model.problem_.elements, &model.problem_.observations, &model.state_, &model.priors_,
        &model.batch_, &model.operators_, &model.copies_, &model.forecast_, &model.shared_})
    *part *= factor;
  return model;
}

/// `rim` allows for the boxes that stand for a region, which are larger than it is.
double ScalingModel::halo_share(std::size_t ranks, double rim) const {
  const double own = 1 / static_cast<double>(ranks);
  return std::min(1.0, own + rim * (problem_.reaching(ranks) - own));
}

double ScalingModel::batch_length(const Choice& choice) const {
  return std::min(static_cast<double>(choice.batch),
                  std::max(1.0, problem_.observations / static_cast<double>(choice.subsets)));
}

double ScalingModel::prior_work(const Choice& choice) const {
  const auto subsets = static_cast<double>(choice.subsets);
  // A short batch brings few observations to each tile that it must fetch from memory.
  const auto with_fetches = [&](double reaching) {
    return (1 + cost_of_a_fetch * (reaching > 0 ? -math::expm1(-reaching) / reaching : 1)) /
           subsets;
  };
  if (choice.design == Design::high_latency) {
    // The priors near the edge of a halo have fewer neighbours in it.
    const double halo = halo_share(choice.ranks, 1.25);
    const double reach = std::min(1.0, reach_ / halo);
    return halo * (1 - 0.4 * (1 - halo) * std::sqrt(reach)) *
           with_fetches(batch_length(choice) * reach);
  }
  return (choice.design == Design::batches ? with_fetches(batch_length(choice) * reach_)
                                           : 1 / subsets) /
         static_cast<double>(choice.ranks);
}

/// All ranks repeat a shared batch. Part of its cost is for each observation, and part for each
/// pair.
double ScalingModel::batch_work(const Choice& choice) const {
  if (choice.design == Design::high_latency) return halo_share(choice.ranks, 1.25);
  return 1 + batch_length(choice) / 1024;
}

/// The truth counts as one more member, unless no member need be whole.
double ScalingModel::member_work(std::size_t ranks) const {
  if (!problem_.has_whole_members) return 1 / static_cast<double>(ranks);
  return static_cast<double>(divide_up(problem_.members, ranks) + 1);
}

double ScalingModel::collectives(double count, std::size_t ranks) const {
  return count * links_.collective_seconds(ranks);
}

double ScalingModel::partners(std::size_t ranks) const {
  const auto count = static_cast<double>(ranks);
  return seconds_for_a_partner * std::min(count - 1, problem_.observations / count);
}

/// The time of an exchange in which a rank sends so many values, to all others, sixteen at a time.
double ScalingModel::exchange(double doubles, std::size_t ranks, const Link& link) const {
  const auto others = static_cast<double>(ranks - 1);
  return collectives(1, ranks) + std::ceil(others / 16) * links_.to_all(ranks).latency +
         doubles * others / (others + 1) * sizeof(double) / link.bandwidth;
}

/// The longest chain of observations that wait for one another overlaps with the ranks' own work.
double ScalingModel::relay_seconds(const Choice& choice, double regressions) const {
  const double own = 1 / static_cast<double>(choice.ranks);
  const double halo = halo_share(choice.ranks, 1.6);
  const double stations = problem_.observations / station_size_;
  const double work =
      piecemeal * regressions + regression_ * (cost_of_an_update * own * problem_.observations +
                                               cost_of_hearing * (halo - own) * stations);
  const Link link = links_.to_neighbours(choice.ranks);
  const double message = station_size_ *
                         static_cast<double>((2 * problem_.members + 6) * sizeof(double)) /
                         link.bandwidth;
  const double hop =
      link.latency + (halo - own) / own * message + station_size_ * cost_of_an_update * regression_;
  const double in_reach = stations * problem_.reaching(std::size_t{1} << 40U);
  const double chain = 1.6 * in_reach * (1 - own / halo) * hop + (halo - own) * stations * message;
  return math::hypot(work, chain);
}

double ScalingModel::analysis_seconds(const Choice& choice) const {
  const std::size_t ranks = choice.ranks;
  const double regressions = state_ / static_cast<double>(ranks) + priors_ * prior_work(choice);
  const double values = problem_.observations * static_cast<double>(problem_.members + 15);
  if (ranks == 1) return regressions + batch_ * batch_work(choice);
  if (choice.design == Design::relay) return relay_seconds(choice, regressions);
  if (choice.design == Design::batches) {
    return regressions + batch_ * batch_work(choice) +
           collectives(problem_.observations / batch_length(choice), ranks) +
           values * sizeof(double) / links_.to_all(ranks).bandwidth *
               static_cast<double>(ranks - 1) / static_cast<double>(ranks);
  }
  const double halo = halo_share(ranks, 1.6);
  const double foreign = halo - 1 / static_cast<double>(ranks);
  const double copying = choice.design == Design::letkf
                             ? 0
                             : cost_of_copying * regression_ * halo * problem_.observations;
  return regressions + batch_ * batch_work(choice) + copying +
         exchange(foreign * values, ranks, links_.to_neighbours(ranks));
}

double ScalingModel::seconds(const Choice& choice) const {
  const std::size_t ranks = choice.ranks;
  const Link to_all = links_.to_all(ranks);
  const double own = 1 / static_cast<double>(ranks);
  const auto members = static_cast<double>(problem_.members);
  // The observations go to their regions. Then each time that they are observed, the elements
  // beyond the edge of a region are fetched: about the root of the number within it, on each side.
  const double edge = 4 * std::sqrt(problem_.elements * own) * members;
  const double operators =
      operators_ * own + exchange(13 * problem_.observations * own, ranks, to_all) +
      static_cast<double>(choice.subsets + 1) * exchange(edge, ranks, links_.to_neighbours(ranks)) +
      collectives(16, ranks);
  double transposes = 0;
  if (problem_.has_whole_members) {
    const auto held = static_cast<double>(divide_up(problem_.members, ranks));
    transposes = copies_ * member_work(ranks) +
                 2 * exchange(held * problem_.elements, ranks, to_all) +
                 exchange(problem_.elements, ranks, to_all);
  }
  return problem_.cycles * (operators + transposes + analysis_seconds(choice) + partners(ranks));
}

double ScalingModel::whole_seconds(const Choice& choice) const {
  const std::size_t ranks = choice.ranks;
  const Link to_all = links_.to_all(ranks);
  const double own = 1 / static_cast<double>(ranks);
  const double elements = problem_.elements * own;
  const double observations = problem_.observations * own;
  // The regions take two bisections, and the positions move for each. The members are written once.
  const double once =
      unshared_ + shared_ * own + collectives(60 + 6 * steps_among(ranks), ranks) +
      2 * exchange(5 * (elements + observations), ranks, to_all) +
      exchange((static_cast<double>(problem_.members) + 4) * elements, ranks, to_all);
  const double each_cycle = 2 * partners(ranks) + forecast_ * member_work(ranks) +
                            exchange(16 * observations, ranks, to_all) + collectives(30, ranks);
  return seconds(choice) + once + problem_.cycles * each_cycle;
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

}  // namespace volley
