#pragma once

#include <memory>
#include <vector>

#include "core/buffer.hpp"
#include "core/numerics/fourier/fourier_kernel.hpp"

namespace volley {

/// Room for several sets of sequences, each of `size` values in all.
class SequenceStore {
 public:
  SequenceStore(std::size_t count, std::size_t size);

  [[nodiscard]] Sequences& operator[](std::size_t i) { return sets_[i]; }
  [[nodiscard]] const Sequences& operator[](std::size_t i) const { return sets_[i]; }

 private:
  Buffer storage_;
  std::vector<Sequences> sets_;
};

/// Discrete Fourier transforms without normalisation, by Stockham's self-sorting algorithm, or
/// Bluestein's for a length with a large prime factor. Every `simd` gives the same bits.
class ComplexFourier {
 public:
  ComplexFourier(std::size_t length, Simd simd);

  /// The points of each sequence that there must be room for.
  [[nodiscard]] std::size_t room() const { return padded_ ? padded_->length_ : length_; }

  /// The result is in `data`, which may have changed places with `spare`.
  void forward(Sequences& data, Sequences& spare, std::size_t lanes) const;
  void backward(Sequences& data, Sequences& spare, std::size_t lanes) const;

 private:
  void prepare_chirp();
  void convolve_with_chirp(Sequences& data, Sequences& spare, std::size_t lanes) const;

  std::size_t length_;
  Simd simd_;
  std::vector<std::size_t> radices_;
  std::vector<Complex> roots_;  ///< Of unity, or for Bluestein's algorithm, the chirp.
  std::unique_ptr<ComplexFourier> padded_;
  std::vector<Complex> chirp_spectrum_;
};

}  // namespace volley
