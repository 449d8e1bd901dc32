#include "core/numerics/fourier/complex_fourier.hpp"

#include <bit>
#include <numbers>
#include <utility>

#include "core/elementary.hpp"

namespace volley {
namespace {

/// Between parts, so that they do not compete for the same cache lines.
constexpr std::size_t gap_between_parts = 72;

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
  while (length % 4 == 0) {  // The fewer passes, the fewer stores.
    radices.push_back(std::countr_zero(length) % 3 == 0 ? 8 : 4);
    length /= radices.back();
  }
  for (std::size_t factor = 2; factor * factor <= length; ++factor) {
    for (; length % factor == 0; length /= factor) radices.push_back(factor);
  }
  if (length > 1) radices.push_back(length);
  return radices;
}

}  // namespace

SequenceStore::SequenceStore(std::size_t count, std::size_t size)
    : storage_(2 * count * (size + gap_between_parts)) {
  const auto part = [&](std::size_t i) { return storage_.data() + i * (size + gap_between_parts); };
  for (std::size_t i = 0; i < count; ++i) sets_.push_back({part(2 * i), part(2 * i + 1)});
}

ComplexFourier::ComplexFourier(std::size_t length, Simd simd)
    : length_(length), simd_(resolve(simd)), radices_(radices_of(length)) {
  constexpr std::size_t largest_radix = 61;
  if (!radices_.empty() && radices_.back() > largest_radix) {
    prepare_chirp();
    return;
  }
  for (std::size_t k = 0; k < length; ++k) roots_.push_back(root_of_unity(k, length));
}

void ComplexFourier::forward(Sequences& data, Sequences& spare, std::size_t lanes) const {
  if (padded_) return convolve_with_chirp(data, spare, lanes);
  std::size_t done = 1;
  for (const std::size_t radix : radices_) {
    FourierPass{roots_, radix, done, done * lanes}(data, spare, simd_);
    std::swap(data, spare);
    done *= radix;
  }
}

void ComplexFourier::backward(Sequences& data, Sequences& spare, std::size_t lanes) const {
  data = data.swapped();
  forward(data, spare, lanes);
  data = data.swapped();
}

/// Since 2 j k = j^2 + k^2 - (k - j)^2, the transform is a convolution, which may be padded.
void ComplexFourier::prepare_chirp() {
  const std::size_t size = std::bit_ceil(2 * length_ - 1);
  padded_ = std::make_unique<ComplexFourier>(size, simd_);
  SequenceStore work(2, size);
  for (std::size_t k = 0; k < size; ++k) work[0].set(k, 0);
  for (std::size_t k = 0; k < length_; ++k) {
    roots_.push_back(root_of_unity(k * k % (2 * length_), 2 * length_));
    for (const std::size_t i : {k, (size - k) % size}) work[0].set(i, std::conj(roots_[k]));
  }
  padded_->forward(work[0], work[1], 1);
  for (std::size_t k = 0; k < size; ++k)
    chirp_spectrum_.push_back(work[0].get(k) / static_cast<double>(size));
}

void ComplexFourier::convolve_with_chirp(Sequences& data, Sequences& spare,
                                         std::size_t lanes) const {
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

}  // namespace volley
