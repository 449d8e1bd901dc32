#pragma once

#include <span>
#include <vector>

#include "core/buffer.hpp"
#include "core/parallel/communicator.hpp"
#include "core/parallel/layout.hpp"

namespace volley {

/// A square matrix of which each rank holds some whole columns (Lyster et al. 1997a, section 3a).
/// They are kept in bundles of `lane_multiple`, stored [row][column], as models advance them.
class CovarianceMatrix {
 public:
  /// Zeros. The columns are shared evenly among the ranks, in whole multiples of `unit`.
  CovarianceMatrix(std::size_t size, std::size_t unit, Communicator& comm);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Communicator& comm() const { return comm_; }
  [[nodiscard]] Range columns_on(std::size_t rank) const;
  [[nodiscard]] Range mine() const { return mine_; }

  [[nodiscard]] std::size_t bundles() const { return divide_up(mine_.size(), lane_multiple); }
  [[nodiscard]] double* bundle(std::size_t b) { return values_.data() + b * size_ * lane_multiple; }
  /// The column must be this rank's. Its next row lies `lane_multiple` further on.
  [[nodiscard]] double& operator()(std::size_t row, std::size_t column) {
    return values_.data()[place(row, column)];
  }
  [[nodiscard]] double operator()(std::size_t row, std::size_t column) const {
    return values_.data()[place(row, column)];
  }

  void scale(double factor);
  /// One of the same size and unit.
  void add(const CovarianceMatrix& other);

  // The rest are collective.

  /// Drops the last rows and columns, or adds some that are zero. For a moment it holds both.
  void resize(std::size_t size);
  /// In place, through small buffers.
  void transpose() { mirror(false); }
  /// Replaces it by the mean of itself and its transpose.
  void symmetrise() { mirror(true); }
  /// `values` has `width` for each column. Each rank comes with its own columns' part filled in,
  /// and leaves with everyone's.
  void share_by_column(std::span<double> values, std::size_t width) const;
  [[nodiscard]] std::vector<double> diagonal() const;
  /// By symmetry, also a column.
  [[nodiscard]] std::vector<double> row(std::size_t index) const;

 private:
  [[nodiscard]] std::size_t place(std::size_t row, std::size_t column) const {
    const std::size_t own = column - mine_.begin;
    return (own / lane_multiple * size_ + row) * lane_multiple + own % lane_multiple;
  }
  void mirror(bool average);
  void mirror_own_block(bool average);
  void mirror_with(std::size_t partner, bool average);

  std::size_t size_;
  std::size_t unit_;
  Communicator& comm_;
  Range mine_;
  Buffer values_;
};

}  // namespace volley
