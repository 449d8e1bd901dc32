#include "core/parallel/sums.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace volley {

FixedPointSums::FixedPointSums(std::vector<double> largest, Communicator& comm)
    : comm_(comm), scales_(std::move(largest)), units_(scales_.size()) {
  comm.take_largest(scales_);
  for (double& scale : scales_) {
    // From the exponent's field e, the power of two 2^(61 - (e - 1023)), as far as there is one.
    const std::uint64_t exponent =
        std::max<std::uint64_t>(std::bit_cast<std::uint64_t>(scale) >> 52U, 61);
    scale = std::isfinite(scale) ? std::bit_cast<double>((2046 + 61 - exponent) << 52U) : 0;
  }
}

// Each sum travels as four words of 32 bits, which leaves room for the carries.
std::vector<double> FixedPointSums::totals() const {
  __extension__ using Bits = unsigned __int128;
  constexpr std::size_t parts = 4;
  std::vector<std::uint64_t> words(parts * units_.size());
  for (std::size_t w = 0; w < words.size(); ++w)
    words[w] = static_cast<std::uint32_t>(static_cast<Bits>(units_[w / parts]) >> (w % parts * 32));
  comm_.add_exactly(words);
  std::vector<double> sums(units_.size(), std::numeric_limits<double>::quiet_NaN());
  for (std::size_t s = 0; s < sums.size(); ++s) {
    Bits total = 0;
    for (std::size_t p = 0; p < parts; ++p)
      total += static_cast<Bits>(words[s * parts + p]) << (p * 32);
    if (scales_[s] > 0) sums[s] = static_cast<double>(static_cast<Wide>(total)) / scales_[s];
  }
  return sums;
}

}  // namespace volley
