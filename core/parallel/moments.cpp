#include "core/parallel/moments.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/parallel/transpose.hpp"

namespace volley {
namespace {

/// Of `Count` elements, whose members are in rows that lie `stride` apart. It sums differences from
/// the first member, so that a large mean costs no digits.
template <std::size_t Count>
void find_moments(const double* rows, std::size_t stride, std::size_t members, double* means,
                  double* variances) {
  std::array<double, Count> mean{};
  std::array<double, Count> squares{};
  for (std::size_t m = 1; m < members; ++m) {
#pragma omp simd
    for (std::size_t i = 0; i < Count; ++i) mean[i] += rows[m * stride + i] - rows[i];
  }
  for (std::size_t i = 0; i < Count; ++i)
    mean[i] = rows[i] + mean[i] / static_cast<double>(members);
  for (std::size_t m = 0; m < members; ++m) {
    const double* const row = rows + m * stride;
#pragma omp simd
    for (std::size_t i = 0; i < Count; ++i) squares[i] += (row[i] - mean[i]) * (row[i] - mean[i]);
  }
  for (std::size_t i = 0; i < Count; ++i) {
    means[i] = mean[i];
    variances[i] = squares[i] / static_cast<double>(members - 1);
  }
}

void add_moments(const double* rows, std::size_t stride, std::size_t members, Range elements,
                 Moments& moments) {
  std::size_t i = elements.begin;
  for (; i + lane_multiple <= elements.end; i += lane_multiple, rows += lane_multiple) {
    find_moments<lane_multiple>(rows, stride, members, &moments.mean[i], &moments.variance[i]);
  }
  for (; i < elements.end; ++i, ++rows) {
    find_moments<1>(rows, stride, members, &moments.mean[i], &moments.variance[i]);
  }
}

/// The elements that a rank deals with in one of several rounds.
Range part_of(std::size_t size, const Communicator& comm, std::size_t rank, std::size_t rounds,
              std::size_t round) {
  const Range block = share(size, comm.size(), rank);
  const Range part = share(block.size(), rounds, round);
  return {block.begin + part.begin, block.begin + part.end};
}

/// Fills in the moments of this rank's block of elements. Rounds keep the buffers small.
void add_block_moments(const StateComplete& ensemble, Communicator& comm, Moments& moments) {
  constexpr std::size_t values_in_a_round = std::size_t{1} << 19U;
  const std::size_t rounds =
      divide_up(ensemble.size() * ensemble.members() / comm.size() + 1, values_in_a_round);
  std::vector<double> received;
  std::vector<std::vector<double>> sent(comm.size());
  for (std::size_t round = 0; round < rounds; ++round) {
    const Range mine = part_of(ensemble.size(), comm, comm.rank(), rounds, round);
    received.resize(mine.size() * ensemble.members());
    std::vector<std::span<double>> incoming;
    for (std::size_t rank = 0; rank < comm.size(); ++rank) {
      const Range theirs = part_of(ensemble.size(), comm, rank, rounds, round);
      sent[rank].clear();
      for (std::size_t m = ensemble.mine().begin; m < ensemble.mine().end; ++m) {
        const std::span<const double> values = theirs.of(ensemble.member(m));
        sent[rank].insert(sent[rank].end(), values.begin(), values.end());
      }
      const Range members = share(ensemble.members(), comm.size(), rank);
      incoming.push_back(
          Range{members.begin * mine.size(), members.end * mine.size()}.of(received));
    }
    std::copy(sent[comm.rank()].begin(), sent[comm.rank()].end(), incoming[comm.rank()].begin());
    comm.exchange(std::vector<std::span<const double>>(sent.begin(), sent.end()), incoming);
    add_moments(received.data(), mine.size(), ensemble.members(), mine, moments);
  }
}

}  // namespace

Moments moments_of(const EnsembleComplete& ensemble) {
  const std::size_t slots = ensemble.layout().elements().size();
  Moments moments{std::vector<double>(slots), std::vector<double>(slots)};
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const ConstTile tile = ensemble.tile(t);
    add_moments(tile.values, tile.lanes, tile.members, tile.slots, moments);
  }
  return moments;
}

Moments gather(const Moments& mine, const Layout& layout, Communicator& comm) {
  return {gather(mine.mean, layout, comm), gather(mine.variance, layout, comm)};
}

Moments moments_everywhere(const StateComplete& ensemble, Communicator& comm) {
  const std::size_t size = ensemble.size();
  Moments moments{std::vector<double>(size), std::vector<double>(size)};
  if (comm.size() == 1) {
    add_moments(ensemble.member(0).data(), size, ensemble.members(), {0, size}, moments);
    return moments;
  }
  add_block_moments(ensemble, comm, moments);
  std::vector<std::size_t> counts;
  for (std::size_t rank = 0; rank < comm.size(); ++rank) {
    counts.push_back(share(size, comm.size(), rank).size());
  }
  comm.all_gather(moments.mean, counts);
  comm.all_gather(moments.variance, counts);
  return moments;
}

std::vector<double> standard_deviations(std::span<const double> variances) {
  std::vector<double> roots(variances.begin(), variances.end());
  for (double& value : roots) value = std::sqrt(value);
  return roots;
}

}  // namespace volley
