#include "psas/block_matrix.hpp"

#include <algorithm>
#include <numeric>
#include <queue>
#include <utility>

#include "core/parallel/exact_sums.hpp"

namespace volley {

BlockMatrix::BlockMatrix(std::vector<Segment> segments, const BlockKernel& kernel,
                         double budget_bytes, Communicator& comm)
    : segments_(std::move(segments)), kernel_(kernel), comm_(comm) {
  for (std::size_t i = 0; i < segments_.size(); ++i) {
    for (std::size_t j = i; j < segments_.size(); ++j) {
      if (segments_[i].may_reach(segments_[j]))
        blocks_.push_back({i, j, segments_[i].places.size() * segments_[j].lanes});
    }
  }
  std::ranges::stable_sort(blocks_, std::greater<>(), &Pair::entries);
  const std::vector<std::size_t> owners = share_among(comm.size()).owners;
  for (std::size_t b = 0; b < blocks_.size(); ++b) {
    if (owners[b] == comm.rank()) mine_.push_back(blocks_[b]);
  }

  std::size_t size = 0;
  while (kernel.can_store() && stored_count_ < mine_.size() &&
         static_cast<double>((size + mine_[stored_count_].entries) * sizeof(double)) <=
             budget_bytes) {
    size += mine_[stored_count_++].entries;
  }
  comm.together([&] { stored_ = Buffer(size); });
  double* values = stored_.data();
  for (const Pair& block : std::span(mine_).first(stored_count_)) {
    kernel.store(segments_[block.rows], segments_[block.columns], values);
    values += block.entries;
  }
}

/// Each block in turn goes to the rank that has the least so far.
BlockMatrix::Share BlockMatrix::share_among(std::size_t ranks) const {
  using Load = std::pair<std::size_t, std::size_t>;  // Entries, then rank.
  std::priority_queue<Load, std::vector<Load>, std::greater<>> queue;
  for (std::size_t rank = 0; rank < ranks; ++rank) queue.emplace(0, rank);
  Share result{{}, std::vector<std::size_t>(ranks)};
  for (const Pair& block : blocks_) {
    const std::size_t rank = queue.top().second;
    queue.pop();
    queue.emplace(result.loads[rank] += block.entries, rank);
    result.owners.push_back(rank);
  }
  return result;
}

double BlockMatrix::imbalance_on(std::size_t ranks) const {
  const std::vector<std::size_t> loads = share_among(ranks).loads;
  return static_cast<double>(std::ranges::max(loads) * ranks) /
             static_cast<double>(std::reduce(loads.begin(), loads.end())) -
         1;
}

double BlockMatrix::entries() const {
  double sum = 0;
  for (const Pair& block : mine_) sum += static_cast<double>(block.entries);
  return sum;
}

std::vector<double> BlockMatrix::times(std::span<const double> x) const {
  double bound = 0;  // No correlation is above 1.
  for (const double value : x) bound += std::abs(value);
  ExactSums sums(x.size(), bound);
  std::vector<std::vector<double>> parts;
  for (const Segment& segment : segments_) parts.push_back(segment.part_of(x));

  std::vector<double> to_rows;
  std::vector<double> to_columns;
  const double* values = stored_.data();
  for (std::size_t b = 0; b < mine_.size(); ++b) {
    const Pair& block = mine_[b];
    const Segment& rows = segments_[block.rows];
    const Segment& columns = segments_[block.columns];
    to_rows.assign(rows.lanes, 0);
    to_columns.assign(columns.lanes, 0);
    kernel_.multiply({rows, columns, parts[block.rows].data(), parts[block.columns].data(),
                      to_rows.data(), to_columns.data()},
                     b < stored_count_ ? values : nullptr);
    if (b < stored_count_) values += block.entries;
    for (std::size_t i = 0; i < rows.places.size(); ++i) sums.add(rows.places[i], to_rows[i]);
    if (block.rows == block.columns) continue;
    for (std::size_t j = 0; j < columns.places.size(); ++j)
      sums.add(columns.places[j], to_columns[j]);
  }
  return sums.totals(comm_);
}

}  // namespace volley
