#include "core/numerics/fourier.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numbers>
#include <utility>
#include <vector>

#include "core/buffer.hpp"
#include "core/elementary.hpp"
#include "core/range.hpp"

namespace volley {
namespace {

/// Several complex sequences side by side, stored [point][lane], so that loops run across lanes.
struct Sequences {
  double* re;
  double* im;

  [[nodiscard]] Complex get(std::size_t i) const { return {re[i], im[i]}; }
  void set(std::size_t i, Complex value) const {
    re[i] = value.real();
    im[i] = value.imag();
  }

  /// The forward transform of these is the backward transform of the original.
  [[nodiscard]] Sequences swapped() const { return {im, re}; }
};

/// Room for sequences, and for as many again to work in.
struct Workspace {
  explicit Workspace(std::size_t size) : storage(4 * (size + gap)) {
    const auto part = [&](std::size_t number) { return storage.data() + number * (size + gap); };
    data = {part(0), part(1)};
    spare = {part(2), part(3)};
  }

  static constexpr std::size_t gap =
      72;  ///< So that the four do not compete for the same cache lines.

  Buffer storage;
  Sequences data{};
  Sequences spare{};
};

/// Without the operator's tests for infinities, which keep a loop from being vectorised.
Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// exp(-2 pi i k / n)
Complex root_of_unity(std::size_t k, std::size_t n) {
  if (2 * k > n) return std::conj(root_of_unity(n - k, n));
  if (4 * k > n) return -std::conj(root_of_unity(n - 2 * k, 2 * n));
  const double angle = 2 * std::numbers::pi * static_cast<double>(k) / static_cast<double>(n);
  return {4 * k == n ? 0 : math::cos(angle), -math::sin(angle)};
}

std::vector<std::size_t> radices_of(std::size_t length) {
  std::vector<std::size_t> radices;
  for (; length % 4 == 0; length /= 4) radices.push_back(4);
  for (std::size_t factor = 2; factor * factor <= length; ++factor) {
    for (; length % factor == 0; length /= factor) radices.push_back(factor);
  }
  if (length > 1) radices.push_back(length);
  return radices;
}

}  // namespace

/// Stockham's self-sorting algorithm, or Bluestein's for a length with a large prime factor.
class ComplexFourier {
 public:
  explicit ComplexFourier(std::size_t length) : length_(length), radices_(radices_of(length)) {
    constexpr std::size_t largest_radix = 61;
    if (!radices_.empty() && radices_.back() > largest_radix) {
      prepare_chirp();
      return;
    }
    for (std::size_t k = 0; k < length; ++k) roots_.push_back(root_of_unity(k, length));
  }

  /// The points of each sequence that the work space must have room for.
  [[nodiscard]] std::size_t room() const { return padded_ ? padded_->length_ : length_; }

  /// The result is in `data`, which may have changed places with `spare`.
  void forward(Sequences& data, Sequences& spare, std::size_t lanes) const {
    if (padded_) return convolve_with_chirp(data, spare, lanes);
    std::size_t done = 1;
    for (const std::size_t radix : radices_) {
      if (radix == 4)
        pass_of_four(data, spare, done, done * lanes);
      else if (radix == 2)
        pass_of_two(data, spare, done, done * lanes);
      else
        pass(radix, data, spare, done, done * lanes);
      std::swap(data, spare);
      done *= radix;
    }
  }

  void backward(Sequences& data, Sequences& spare, std::size_t lanes) const {
    data = data.swapped();
    forward(data, spare, lanes);
    data = data.swapped();
  }

 private:
  /// `done` is the product of the earlier radices, and `run` values are adjacent.
  void pass(std::size_t radix, Sequences from, Sequences to, std::size_t done,
            std::size_t run) const {
    const std::size_t left = length_ / done / radix;
    for (std::size_t q = 0; q < left; ++q) {
      for (std::size_t k = 0; k < radix; ++k) {
        const std::size_t out = (radix * q + k) * run;
        std::fill_n(to.re + out, run, 0.0);
        std::fill_n(to.im + out, run, 0.0);
        for (std::size_t j = 0; j < radix; ++j) {
          const std::size_t in = (q + j * left) * run;
          const Complex root = roots_[(j * k % radix * left + q * k) * done % length_];
#pragma omp simd
          for (std::size_t t = 0; t < run; ++t) {
            to.re[out + t] += root.real() * from.re[in + t] - root.imag() * from.im[in + t];
            to.im[out + t] += root.real() * from.im[in + t] + root.imag() * from.re[in + t];
          }
        }
      }
    }
  }

  void pass_of_two(Sequences from, Sequences to, std::size_t done, std::size_t run) const {
    const std::size_t step = length_ / done / 2 * run;
    for (std::size_t q = 0, first = 0; first < step; ++q, first += run) {
      const Complex root = roots_[q * done];
#pragma omp simd
      for (std::size_t t = first; t < first + run; ++t) {
        const double re = from.re[t] - from.re[t + step];
        const double im = from.im[t] - from.im[t + step];
        to.re[first + t] = from.re[t] + from.re[t + step];
        to.im[first + t] = from.im[t] + from.im[t + step];
        to.re[first + run + t] = root.real() * re - root.imag() * im;
        to.im[first + run + t] = root.real() * im + root.imag() * re;
      }
    }
  }

  void pass_of_four(Sequences from, Sequences to, std::size_t done, std::size_t run) const {
    const std::size_t left = length_ / done / 4;
    const std::size_t step = left * run;
    for (std::size_t q = 0; q < left; ++q) {
      const std::array roots{roots_[q * done], roots_[2 * q * done], roots_[3 * q * done]};
      const auto put = [&](std::size_t k, std::size_t t, double re, double im) {
        const Complex& root = roots[k - 1];
        to.re[(4 * q + k) * run + t] = root.real() * re - root.imag() * im;
        to.im[(4 * q + k) * run + t] = root.real() * im + root.imag() * re;
      };
      const double* const re = from.re + q * run;
      const double* const im = from.im + q * run;
#pragma omp simd
      for (std::size_t t = 0; t < run; ++t) {
        const double even_re = re[t] + re[t + 2 * step];
        const double even_im = im[t] + im[t + 2 * step];
        const double odd_re = re[t + step] + re[t + 3 * step];
        const double odd_im = im[t + step] + im[t + 3 * step];
        const double even_gap_re = re[t] - re[t + 2 * step];
        const double even_gap_im = im[t] - im[t + 2 * step];
        const double odd_gap_re = re[t + step] - re[t + 3 * step];
        const double odd_gap_im = im[t + step] - im[t + 3 * step];
        to.re[4 * q * run + t] = even_re + odd_re;
        to.im[4 * q * run + t] = even_im + odd_im;
        put(1, t, even_gap_re + odd_gap_im, even_gap_im - odd_gap_re);
        put(2, t, even_re - odd_re, even_im - odd_im);
        put(3, t, even_gap_re - odd_gap_im, even_gap_im + odd_gap_re);
      }
    }
  }

  /// Since 2 j k = j^2 + k^2 - (k - j)^2, the transform is a convolution, which may be padded.
  void prepare_chirp() {
    const std::size_t size = std::bit_ceil(2 * length_ - 1);
    padded_ = std::make_unique<ComplexFourier>(size);
    Workspace work(size);
    std::fill_n(work.storage.data(), work.storage.size(), 0.0);
    for (std::size_t k = 0; k < length_; ++k) {
      roots_.push_back(root_of_unity(k * k % (2 * length_), 2 * length_));
      for (const std::size_t i : {k, (size - k) % size}) work.data.set(i, std::conj(roots_[k]));
    }
    padded_->forward(work.data, work.spare, 1);
    for (std::size_t k = 0; k < size; ++k)
      chirp_spectrum_.push_back(work.data.get(k) / static_cast<double>(size));
  }

  void convolve_with_chirp(Sequences& data, Sequences& spare, std::size_t lanes) const {
    const auto multiply = [&](const std::vector<Complex>& factors) {
      for (std::size_t i = 0; i < factors.size() * lanes; ++i)
        data.set(i, times(data.get(i), factors[i / lanes]));
    };
    multiply(roots_);
    for (std::size_t i = length_ * lanes; i < room() * lanes; ++i) data.set(i, 0);
    padded_->forward(data, spare, lanes);
    multiply(chirp_spectrum_);
    padded_->backward(data, spare, lanes);
    multiply(roots_);
  }

  std::size_t length_;
  std::vector<std::size_t> radices_;
  std::vector<Complex> roots_;  ///< Of unity, or for Bluestein's algorithm, the chirp.
  std::unique_ptr<ComplexFourier> padded_;
  std::vector<Complex> chirp_spectrum_;
};

namespace {

/// Two rows make one complex sequence, and this many sequences go together.
constexpr std::size_t most_lanes = 8;

/// Calls `use(first row, lanes, work space)` for each group of rows.
template <typename Use>
void in_groups(std::size_t rows, const ComplexFourier& transform, Use use) {
  Workspace work(transform.room() * std::min(most_lanes, divide_up(rows, 2)));
  for (std::size_t first = 0; first < rows; first += 2 * most_lanes) {
    use(first, std::min(most_lanes, divide_up(rows - first, 2)), work);
  }
}

}  // namespace

RealFourier::RealFourier(std::size_t length, std::size_t rows)
    : length_(length), rows_(rows), transform_(std::make_shared<ComplexFourier>(length)) {}

void RealFourier::forward(const double* values, Complex* coefficients) const {
  in_groups(rows_, *transform_, [&](std::size_t first, std::size_t lanes, Workspace& work) {
    for (std::size_t lane = 0, row = first; lane < lanes; ++lane, row += 2) {
      const double* const pair = values + row * length_;
      for (std::size_t i = 0; i < length_; ++i) {
        work.data.set(i * lanes + lane, {pair[i], row + 1 < rows_ ? pair[length_ + i] : 0});
      }
    }
    transform_->forward(work.data, work.spare, lanes);
    for (std::size_t lane = 0, row = first; lane < lanes; ++lane, row += 2) {
      Complex* const pair = coefficients + row * waves();
      for (std::size_t k = 0; k < waves(); ++k) {
        const Complex a = work.data.get(k * lanes + lane);
        const Complex b = work.data.get((k == 0 ? 0 : length_ - k) * lanes + lane);
        pair[k] = {(a.real() + b.real()) / 2, (a.imag() - b.imag()) / 2};
        if (row + 1 < rows_)
          pair[waves() + k] = {(a.imag() + b.imag()) / 2, (b.real() - a.real()) / 2};
      }
    }
  });
}

void RealFourier::backward(const Complex* coefficients, double* values) const {
  in_groups(rows_, *transform_, [&](std::size_t first, std::size_t lanes, Workspace& work) {
    for (std::size_t lane = 0, row = first; lane < lanes; ++lane, row += 2) {
      const Complex* const pair = coefficients + row * waves();
      for (std::size_t k = 0; k < waves(); ++k) {
        const Complex a = pair[k];
        const Complex b = row + 1 < rows_ ? pair[waves() + k] : 0;
        if (k == 0 || 2 * k == length_) {
          work.data.set(k * lanes + lane, {a.real(), b.real()});
          continue;
        }
        work.data.set(k * lanes + lane, {a.real() - b.imag(), a.imag() + b.real()});
        work.data.set((length_ - k) * lanes + lane, {a.real() + b.imag(), b.real() - a.imag()});
      }
    }
    transform_->backward(work.data, work.spare, lanes);
    for (std::size_t row = first; row < std::min(first + 2 * lanes, rows_); ++row) {
      const double* const from = (row % 2 == 0 ? work.data.re : work.data.im) + (row - first) / 2;
      for (std::size_t i = 0; i < length_; ++i) values[row * length_ + i] = from[i * lanes];
    }
  });
}

}  // namespace volley
