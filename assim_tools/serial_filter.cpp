#include "assim_tools/serial_filter.hpp"

#include <algorithm>

#include "assim_tools/neighbours.hpp"
#include "assim_tools/pass.hpp"
#include "assim_tools/sweep_order.hpp"

namespace volley {
namespace {

/// Wider than the state's, since these tiles narrow as their observations are used.
constexpr std::size_t prior_tile_width = 48;

/// For priors that are only ever gathered, and so need not be sorted in space.
std::vector<Tiling> in_blocks(std::span<const Datum> data, std::size_t ranks) {
  std::vector<Tiling> tilings(ranks);
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    const std::span<const Datum> block = share(data.size(), ranks, rank).of(data);
    tilings[rank].elements.reserve(block.size());
    for (const Datum& datum : block) tilings[rank].elements.push_back(datum.index);
    tilings[rank].tile_the_rest(prior_tile_width);
  }
  return tilings;
}

}  // namespace

SerialFilter::SerialFilter(const AnalysisSettings& settings, const StateSpace& space,
                           const Layout& layout, Communicator& comm)
    : settings_(settings),
      comm_(comm),
      sites_(layout, space, settings.localization),
      kernel_(settings.localization, settings.simd) {
  if (settings.implementation == Implementation::sequential || settings.local_operators) {
    directory_.emplace(layout, comm.size());
  }
}

void SerialFilter::assimilate(EnsembleComplete& state, const Evidence& evidence) {
  if (evidence.data.empty()) return;
  const double waited = comm_.traffic().waiting_seconds;
  if (settings_.implementation == Implementation::low_latency) low_latency(state, evidence);
  if (settings_.implementation == Implementation::high_latency) high_latency(state, evidence);
  if (settings_.implementation == Implementation::sequential) sequential(state, evidence);
  cost_.waiting += comm_.traffic().waiting_seconds - waited;
  // A regression is a dot product and an update: two multiplications and additions for each member.
  cost_.flops =
      4 * static_cast<double>(state.members()) * static_cast<double>(kernel_.regressions());
}

void SerialFilter::low_latency(EnsembleComplete& state, const Evidence& evidence) {
  const std::size_t batch = settings_.batch_on(comm_.size());
  // The paper's protocol and partitions are there to be studied, so they keep the given order.
  const bool sweeps = settings_.localization.geometry == Geometry::ring && batch > 1 &&
                      settings_.partition == Partition::tiles;
  std::vector<Datum> swept;
  if (sweeps) {
    const Timer timer(cost_.serial);
    swept = in_sweep_order(evidence.data);
  }
  const std::span<const Datum> data = swept.empty() ? evidence.data : swept;
  const auto tilings = [&] {
    const Timer timer(cost_.serial);
    if (data.size() <= batch) return in_blocks(data, comm_.size());
    std::vector<Placed> points = placed(data);
    const Partitioner partition{settings_.partition, settings_.localization, settings_.seed,
                                comm_.size()};
    std::vector<Tiling> parts = partition(points, prior_tile_width);
    for (Tiling& part : parts) part = latest_first(std::move(part), data);
    return parts;
  };
  PendingPriors priors(evidence.priors, data, tilings(), PendingPriors::Holding::shared, comm_);
  Pass pass(state, sites_, kernel_, *settings_.rule, evidence, data.size(), batch, cost_);
  if (batch == 1) return pass.by_broadcasts(priors, comm_);
  pass.in_batches(priors, batch, comm_);
}

void SerialFilter::high_latency(EnsembleComplete& state, const Evidence& evidence) {
  const std::vector<Datum> data = reaching(evidence.data, sites_.tree(), settings_.localization);
  std::vector<Datum> regressed;
  std::vector<Datum> local;
  for (const Datum& datum : data) {
    const std::span<const Term> terms = evidence.operators.footprint(datum.index);
    const auto is_here = [&](const Term& term) {
      return (*directory_)[term.index].rank == comm_.rank();
    };
    const bool is_local =
        settings_.local_operators && std::all_of(terms.begin(), terms.end(), is_here);
    (is_local ? local : regressed).push_back(datum);
  }
  std::vector<Placed> points = placed(regressed);
  const Tiling mine =
      latest_first(compact_tiles(points, prior_tile_width, settings_.localization), regressed);
  PendingPriors priors(evidence.priors, regressed, announce(mine, comm_),
                       PendingPriors::Holding::alone, comm_);

  // From here to the transpose back, this rank is on its own.
  Communicator alone = Communicator::alone();
  const std::size_t batch = settings_.batch_on(1);
  Pass pass(state, sites_, kernel_, *settings_.rule, evidence, data.size(), batch, cost_);
  pass.in_batches(priors, batch, alone);
  pass.sequentially(
      local, evidence.operators,
      [&](std::size_t element) {
        return Directory::Address{0, (*directory_)[element].slot};
      },
      alone);
}

void SerialFilter::sequential(EnsembleComplete& state, const Evidence& evidence) {
  Pass(state, sites_, kernel_, *settings_.rule, evidence, 1, 1, cost_)
      .sequentially(
          evidence.data, evidence.operators,
          [&](std::size_t element) { return (*directory_)[element]; }, comm_);
}

}  // namespace volley
