#include "core/numerics/fourier/fourier.hpp"

#include <algorithm>

#include "core/numerics/fourier/complex_fourier.hpp"
#include "core/range.hpp"

namespace volley {
namespace {

/// Two rows make one complex sequence, and this many sequences go together.
constexpr std::size_t most_lanes = 8;

/// Calls `use(first row, lanes, work space)` for each group of rows.
template <typename Use>
void in_groups(std::size_t rows, const ComplexFourier& transform, Use use) {
  SequenceStore work(2, transform.room() * std::min(most_lanes, divide_up(rows, 2)));
  for (std::size_t first = 0; first < rows; first += 2 * most_lanes)
    use(first, std::min(most_lanes, divide_up(rows - first, 2)), work);
}

}  // namespace

RealFourier::RealFourier(std::size_t length, std::size_t rows)
    : length_(length),
      rows_(rows),
      transform_(std::make_shared<ComplexFourier>(length, Simd::automatic)) {}

void RealFourier::forward(const double* values, Complex* coefficients) const {
  in_groups(rows_, *transform_, [&](std::size_t first, std::size_t lanes, SequenceStore& work) {
    for (std::size_t lane = 0, row = first; lane < lanes; ++lane, row += 2) {
      const double* const pair = values + row * length_;
      for (std::size_t i = 0; i < length_; ++i)
        work[0].set(i * lanes + lane, {pair[i], row + 1 < rows_ ? pair[length_ + i] : 0});
    }
    transform_->forward(work[0], work[1], lanes);
    for (std::size_t lane = 0, row = first; lane < lanes; ++lane, row += 2) {
      Complex* const pair = coefficients + row * waves();
      for (std::size_t k = 0; k < waves(); ++k) {
        const Complex a = work[0].get(k * lanes + lane);
        const Complex b = work[0].get((k == 0 ? 0 : length_ - k) * lanes + lane);
        pair[k] = {(a.real() + b.real()) / 2, (a.imag() - b.imag()) / 2};
        if (row + 1 < rows_)
          pair[waves() + k] = {(a.imag() + b.imag()) / 2, (b.real() - a.real()) / 2};
      }
    }
  });
}

void RealFourier::backward(const Complex* coefficients, double* values) const {
  in_groups(rows_, *transform_, [&](std::size_t first, std::size_t lanes, SequenceStore& work) {
    for (std::size_t lane = 0, row = first; lane < lanes; ++lane, row += 2) {
      const Complex* const pair = coefficients + row * waves();
      for (std::size_t k = 0; k < waves(); ++k) {
        const Complex a = pair[k];
        const Complex b = row + 1 < rows_ ? pair[waves() + k] : 0;
        if (k == 0 || 2 * k == length_) {
          work[0].set(k * lanes + lane, {a.real(), b.real()});
          continue;
        }
        work[0].set(k * lanes + lane, {a.real() - b.imag(), a.imag() + b.real()});
        work[0].set((length_ - k) * lanes + lane, {a.real() + b.imag(), b.real() - a.imag()});
      }
    }
    transform_->backward(work[0], work[1], lanes);
    for (std::size_t row = first; row < std::min(first + 2 * lanes, rows_); ++row) {
      const double* const from = (row % 2 == 0 ? work[0].re : work[0].im) + (row - first) / 2;
      for (std::size_t i = 0; i < length_; ++i) values[row * length_ + i] = from[i * lanes];
    }
  });
}

}  // namespace volley
