#pragma once

#include <span>
#include <vector>

#include "core/buffer.hpp"
#include "core/parallel/communicator.hpp"
#include "psas/block_kernel.hpp"

namespace volley {

/// The correlation matrix of some samples. Its blocks, on and above the diagonal, are shared among
/// the ranks by cost. Each rank stores its own up to a budget, and recomputes the rest.
class BlockMatrix {
 public:
  BlockMatrix(std::vector<Segment> segments, const BlockKernel& kernel, double budget_bytes,
              Communicator& comm);

  [[nodiscard]] std::span<const Segment> segments() const { return segments_; }
  /// Every rank gives all of `x`, and gets all of the product, with the same bits on any number.
  [[nodiscard]] std::vector<double> times(std::span<const double> x) const;

  /// The entries of this rank's blocks.
  [[nodiscard]] double entries() const;
  /// How much more the busiest of so many ranks would have than the average one.
  [[nodiscard]] double imbalance_on(std::size_t ranks) const;

 private:
  struct Pair {
    std::size_t rows;
    std::size_t columns;
    std::size_t entries;
  };
  struct Share {
    std::vector<std::size_t> owners;
    std::vector<std::size_t> loads;
  };

  [[nodiscard]] Share share_among(std::size_t ranks) const;

  std::vector<Segment> segments_;
  BlockKernel kernel_;
  Communicator& comm_;
  std::vector<Pair> blocks_;  ///< The largest first.
  std::vector<Pair> mine_;
  std::size_t stored_count_ = 0;  ///< The first so many of this rank's are stored.
  Buffer stored_;
};

}  // namespace volley
