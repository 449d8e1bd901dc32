#include "assim_tools/serial_filter.hpp"

#include <algorithm>
#include <cmath>

#include "assim_tools/pass.hpp"
#include "assim_tools/regions.hpp"

namespace volley {
namespace {

constexpr std::size_t state_tile_width = 32;
/// Wider, since these tiles narrow as their observations are used.
constexpr std::size_t prior_tile_width = 48;

std::vector<Placed> placed(std::span<const Datum> data) {
  std::vector<Placed> points;
  points.reserve(data.size());
  for (const Datum& datum : data) points.push_back({datum.site, datum.index});
  return points;
}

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

/// Tells every rank what each one has chosen to hold.
std::vector<Tiling> announce(Tiling mine, Communicator& comm) {
  std::vector<std::size_t> counts;
  for (const double count :
       comm.all_gather(std::array{static_cast<double>(mine.elements.size())})) {
    counts.push_back(static_cast<std::size_t>(count));
  }
  std::vector<double> all;
  for (std::size_t rank = 0; rank < comm.size(); ++rank) {
    if (rank == comm.rank()) {
      all.insert(all.end(), mine.elements.begin(), mine.elements.end());
    } else {
      all.resize(all.size() + counts[rank]);
    }
  }
  comm.all_gather(all, counts);
  std::vector<Tiling> tilings(comm.size());
  for (std::size_t rank = 0, first = 0; rank < comm.size(); first += counts[rank++]) {
    for (const double element : std::span(all).subspan(first, counts[rank])) {
      tilings[rank].elements.push_back(static_cast<std::size_t>(element));
    }
  }
  tilings[comm.rank()] = std::move(mine);
  return tilings;
}

}  // namespace

std::size_t AnalysisSettings::batch_on(std::size_t ranks) const {
  if (batch != automatic_batch) return batch;
  // A long batch saves messages and sweeps of the priors, but all ranks repeat the work inside it.
  const double length = 1024 / std::sqrt(std::ceil(static_cast<double>(ranks) / 4));
  return std::max<std::size_t>(128, round_up(static_cast<std::size_t>(length), lane_multiple));
}

Layout analysis_layout(const AnalysisSettings& settings, const StateSpace& space,
                       std::span<const Observation> observations, const Communicator& comm) {
  const Localization& localization = settings.localization;
  std::vector<Placed> state(space.size());
  for (std::size_t i = 0; i < state.size(); ++i) {
    state[i] = {localization.site(space.location(i)), i};
  }
  if (settings.implementation != Implementation::high_latency) {
    const Partitioner partition{settings.partition, localization, settings.seed, comm.size()};
    return {space.size(), partition(state, state_tile_width), comm.rank()};
  }
  std::vector<Placed> observed;
  for (const Observation& observation : observations) {
    const Site site = localization.site(observation.location);
    if (std::isfinite(site[0] + site[1] + site[3])) observed.push_back({site, observed.size()});
  }
  return {space.size(), balanced_regions(state, observed, localization, comm.size()), comm.rank()};
}

SerialFilter::SerialFilter(const AnalysisSettings& settings, const StateSpace& space,
                           const Layout& layout, Communicator& comm)
    : settings_(settings),
      comm_(comm),
      sites_(
          layout, [&](std::size_t i) { return settings.localization.site(space.location(i)); },
          settings.localization),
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
  const std::span<const Datum> data = evidence.data;
  const std::size_t batch = settings_.batch_on(comm_.size());
  const auto tilings = [&] {
    const Timer timer(cost_.serial);
    if (data.size() <= batch) return in_blocks(data, comm_.size());
    std::vector<Placed> points = placed(data);
    const Partitioner partition{settings_.partition, settings_.localization, settings_.seed,
                                comm_.size()};
    std::vector<Tiling> parts = partition(points, prior_tile_width);
    for (Tiling& part : parts) part = latest_first(std::move(part));
    return parts;
  };
  PendingPriors priors(evidence.priors, data, tilings(), PendingPriors::Holding::shared, comm_);
  Pass pass(state, sites_, kernel_, *settings_.rule, evidence.time, data.size(), batch, cost_);
  if (batch == 1) return pass.by_broadcasts(priors, comm_);
  pass.in_batches(priors, batch, comm_);
}

std::vector<Datum> SerialFilter::reaching_this_rank(std::span<const Datum> data) {
  if (!settings_.localization.is_active()) return {data.begin(), data.end()};
  std::vector<Datum> reaching;
  constexpr std::size_t piece = 8192;
  for (; !data.empty(); data = data.subspan(std::min(piece, data.size()))) {
    std::vector<Station> stations;
    for (std::uint32_t k = 0; k < std::min(piece, data.size()); ++k) {
      stations.push_back({.site = data[k].site, .scale = data[k].scale, .first = k, .count = 1});
    }
    std::vector<char> reaches(stations.size());
    sites_.tree().for_each_reached(stations, [&](std::size_t, std::span<const Station> nearby) {
      for (const Station& station : nearby) reaches[station.first] = 1;
    });
    for (std::size_t k = 0; k < stations.size(); ++k) {
      if (reaches[k] != 0) reaching.push_back(data[k]);
    }
  }
  return reaching;
}

void SerialFilter::high_latency(EnsembleComplete& state, const Evidence& evidence) {
  const std::vector<Datum> data = reaching_this_rank(evidence.data);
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
  const Tiling mine = latest_first(compact_tiles(points, prior_tile_width, settings_.localization));
  PendingPriors priors(evidence.priors, regressed, announce(mine, comm_),
                       PendingPriors::Holding::alone, comm_);

  // From here to the transpose back, this rank is on its own.
  Communicator alone = Communicator::alone();
  const std::size_t batch = settings_.batch_on(1);
  Pass pass(state, sites_, kernel_, *settings_.rule, evidence.time, data.size(), batch, cost_);
  pass.in_batches(priors, batch, alone);
  pass.sequentially(
      local, evidence.operators,
      [&](std::size_t element) {
        return Directory::Address{0, (*directory_)[element].slot};
      },
      alone);
}

void SerialFilter::sequential(EnsembleComplete& state, const Evidence& evidence) {
  Pass(state, sites_, kernel_, *settings_.rule, evidence.time, 1, 1, cost_)
      .sequentially(
          evidence.data, evidence.operators,
          [&](std::size_t element) { return (*directory_)[element]; }, comm_);
}

}  // namespace volley
