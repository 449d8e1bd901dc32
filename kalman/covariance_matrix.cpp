#include "kalman/covariance_matrix.hpp"

#include <algorithm>
#include <array>

namespace volley {
namespace {

constexpr std::size_t side = lane_multiple;

/// Up to eight rows of one bundle: 64 consecutive values, which move as one.
struct Block {
  Range rows;
  Range columns;
};
using Square = std::array<double, side * side>;

Range piece_of(Range whole, std::size_t first, std::size_t length) {
  return {first, std::min(first + length, whole.end)};
}

/// Calls `use(a, b)` for each piece a of `outer` with each piece b of `inner`. A few pieces of
/// `outer` go together, so that memory is read in runs whichever of the two are the rows.
template <typename Use>
void in_blocks(Range outer, Range inner, Use use) {
  for (std::size_t run = outer.begin; run < outer.end; run += side * side) {
    for (std::size_t b = inner.begin; b < inner.end; b += side) {
      for (std::size_t a = run; a < std::min(run + side * side, outer.end); a += side)
        use(piece_of(outer, a, side), piece_of(inner, b, side));
    }
  }
}

void read_block(CovarianceMatrix& matrix, const Block& block, double* square) {
  const double* const values = &matrix(block.rows.begin, block.columns.begin);
  if (block.rows.size() == side) {
    std::copy_n(values, side * side, square);
  } else {
    std::copy_n(values, block.rows.size() * side, square);
  }
}

/// `square` is what `read_block` gave for the mirror image of `block`.
void write_transposed(CovarianceMatrix& matrix, const Block& block, const double* square,
                      bool average) {
  double* const values = &matrix(block.rows.begin, block.columns.begin);
  if (!average && block.rows.size() == side && block.columns.size() == side) {
    for (std::size_t r = 0; r < side; ++r) {
      for (std::size_t c = 0; c < side; ++c) values[r * side + c] = square[c * side + r];
    }
    return;
  }
  for (std::size_t r = 0; r < block.rows.size(); ++r) {
    for (std::size_t c = 0; c < block.columns.size(); ++c) {
      double& value = values[r * side + c];
      value = average ? (value + square[c * side + r]) / 2 : square[c * side + r];
    }
  }
}

}  // namespace

CovarianceMatrix::CovarianceMatrix(std::size_t size, std::size_t unit, Communicator& comm)
    : size_(size),
      unit_(unit),
      comm_(comm),
      mine_(columns_on(comm.rank())),
      values_(bundles() * size * side) {
  std::fill_n(values_.data(), values_.size(), 0.0);
}

Range CovarianceMatrix::columns_on(std::size_t rank) const {
  const Range units = share(divide_up(size_, unit_), comm_.size(), rank);
  return {std::min(units.begin * unit_, size_), std::min(units.end * unit_, size_)};
}

void CovarianceMatrix::scale(double factor) {
  for (double& value : std::span(values_.data(), values_.size())) value *= factor;
}

void CovarianceMatrix::add(const CovarianceMatrix& other) {
  for (std::size_t i = 0; i < values_.size(); ++i) values_.data()[i] += other.values_.data()[i];
}

void CovarianceMatrix::resize(std::size_t size) {
  if (size == size_) return;
  CovarianceMatrix other(size, unit_, comm_);
  const std::size_t rows = std::min(size, size_);
  std::vector<std::vector<double>> sent(comm_.size());
  std::vector<std::vector<double>> received(comm_.size());
  for (std::size_t rank = 0; rank < comm_.size(); ++rank) {
    const Range columns = overlap(mine_, other.columns_on(rank));
    const bool stays = rank == comm_.rank();
    for (std::size_t row = 0; row < rows; ++row) {
      for (std::size_t column = columns.begin; column < columns.end; ++column)
        (stays ? other(row, column) : sent[rank].emplace_back()) = (*this)(row, column);
    }
    if (!stays) received[rank].resize(rows * overlap(columns_on(rank), other.mine_).size());
  }
  comm_.exchange(std::vector<std::span<const double>>(sent.begin(), sent.end()),
                 std::vector<std::span<double>>(received.begin(), received.end()));
  for (std::size_t rank = 0; rank < comm_.size(); ++rank) {
    const Range columns = overlap(columns_on(rank), other.mine_);
    for (std::size_t i = 0; i < received[rank].size(); ++i)
      other(i / columns.size(), columns.begin + i % columns.size()) = received[rank][i];
  }
  size_ = size;
  mine_ = other.mine_;
  values_ = std::move(other.values_);
}

void CovarianceMatrix::mirror_own_block(bool average) {
  in_blocks(mine_, mine_, [&](Range a, Range b) {
    if (b.begin > a.begin) return;
    Square upper;
    Square lower;
    read_block(*this, {a, b}, upper.data());
    read_block(*this, {b, a}, lower.data());
    write_transposed(*this, {a, b}, lower.data(), average);
    if (a.begin != b.begin) write_transposed(*this, {b, a}, upper.data(), average);
  });
}

/// Both ranks go through their common blocks in the same order.
void CovarianceMatrix::mirror_with(std::size_t partner, bool average) {
  const bool is_lower = comm_.rank() < partner;
  const Range lower = columns_on(std::min(comm_.rank(), partner));
  const Range higher = columns_on(std::max(comm_.rank(), partner));
  if (higher.size() == 0) return;
  constexpr std::size_t values_in_a_message = std::size_t{1} << 14U;  // It stays in the cache.
  const std::size_t length = round_up(divide_up(values_in_a_message, higher.size()), side);
  std::vector<double> sent(length * round_up(higher.size(), side));
  std::vector<double> received(sent.size());
  std::vector<std::span<const double>> outgoing(comm_.size());
  std::vector<std::span<double>> incoming(comm_.size());
  for (std::size_t first = lower.begin; first < lower.end; first += length) {
    const auto for_each_block = [&](auto use) {
      std::size_t offset = 0;
      in_blocks(piece_of(lower, first, length), higher, [&](Range a, Range b) {
        use(is_lower ? Block{b, a} : Block{a, b}, offset);
        offset += side * side;
      });
      return offset;
    };
    const std::size_t count = for_each_block(
        [&](const Block& block, std::size_t offset) { read_block(*this, block, &sent[offset]); });
    outgoing[partner] = std::span(sent).first(count);
    incoming[partner] = std::span(received).first(count);
    comm_.exchange(outgoing, incoming);
    for_each_block([&](const Block& block, std::size_t offset) {
      write_transposed(*this, block, &received[offset], average);
    });
  }
}

/// In each round, the ranks whose numbers add up to that of the round are partners.
void CovarianceMatrix::mirror(bool average) {
  mirror_own_block(average);
  for (std::size_t round = 0; round < comm_.size(); ++round) {
    const std::size_t partner = (round + comm_.size() - comm_.rank()) % comm_.size();
    if (partner != comm_.rank()) mirror_with(partner, average);
  }
}

void CovarianceMatrix::share_by_column(std::span<double> values, std::size_t width) const {
  std::vector<std::size_t> counts;
  for (std::size_t rank = 0; rank < comm_.size(); ++rank)
    counts.push_back(columns_on(rank).size() * width);
  comm_.all_gather(values, counts);
}

std::vector<double> CovarianceMatrix::diagonal() const {
  std::vector<double> values(size_);
  for (std::size_t column = mine_.begin; column < mine_.end; ++column)
    values[column] = (*this)(column, column);
  share_by_column(values, 1);
  return values;
}

std::vector<double> CovarianceMatrix::row(std::size_t index) const {
  std::vector<double> values(size_);
  for (std::size_t column = mine_.begin; column < mine_.end; ++column)
    values[column] = (*this)(index, column);
  share_by_column(values, 1);
  return values;
}

}  // namespace volley
