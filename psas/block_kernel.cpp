#include "psas/block_kernel.hpp"

#include <array>

#include "core/layout.hpp"

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "psas/block_kernel.cpp"
#include <hwy/foreach_target.h>

#include "localization/taper-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

/// The correlations of one sample with the lanes of a segment.
class BlockRow {
 public:
  BlockRow(const Segment& rows, std::size_t row, const Segment& columns)
      : lanes_(columns.lanes), columns_(columns.coordinates.data()) {
    for (std::size_t c = 0; c < 4; ++c) from_[c] = splat(rows.coordinates[c * rows.lanes + row]);
  }

  [[nodiscard]] HWY_INLINE Vec at(std::size_t lane) const {
    const auto gap = [&](std::size_t c)
                         HWY_ATTR { return load(columns_ + c * lanes_ + lane) - from_[c]; };
    const Vec up = hn::Abs(gap(3));
    const Vec across_squared = fma(gap(0), gap(0), fma(gap(1), gap(1), gap(2) * gap(2)));
    if (hn::AllFalse(Tag(), hn::And(up < splat(2), across_squared < splat(4)))) return splat(0);
    const Fraction horizontal = gaspari_cohn_fraction(hn::Sqrt(across_squared));
    const Fraction vertical = gaspari_cohn_fraction(up);
    return horizontal.numerator * vertical.numerator /
           (horizontal.denominator * vertical.denominator);
  }

 private:
  std::array<Vec, 4> from_;
  std::size_t lanes_;
  const double* columns_;
};

/// A row's sum is kept in `lane_multiple` parts whatever the vector width, and they are added in
/// order.
template <typename Values>
HWY_INLINE void multiply_row(const BlockProduct& product, std::size_t row, Values values) {
  constexpr std::size_t vectors = lane_multiple / vec_lanes;
  const Vec factor = splat(product.on_rows[row]);
  const double* const on_columns = product.on_columns;
  double* const to_columns = product.to_columns;
  std::array<Vec, vectors> sums;
  for (Vec& sum : sums) sum = splat(0);
  for (std::size_t lane = 0, lanes = product.columns.lanes; lane < lanes;) {
    for (std::size_t v = 0; v < vectors; ++v, lane += vec_lanes) {
      const Vec value = values(lane);
      sums[v] = fma(value, load(on_columns + lane), sums[v]);
      store(fma(value, factor, load(to_columns + lane)), to_columns + lane);
    }
  }
  std::array<double, lane_multiple> parts;
  for (std::size_t v = 0; v < vectors; ++v) store(sums[v], &parts[v * vec_lanes]);
  product.to_rows[row] += ((parts[0] + parts[1]) + (parts[2] + parts[3])) +
                          ((parts[4] + parts[5]) + (parts[6] + parts[7]));
}

}  // namespace

void store_block(const Segment& rows, const Segment& columns, double* values) {
  for (std::size_t row = 0; row < rows.places.size(); ++row, values += columns.lanes) {
    const BlockRow correlations(rows, row, columns);
    for (std::size_t lane = 0; lane < columns.lanes; lane += vec_lanes)
      store(correlations.at(lane), values + lane);
  }
}

void multiply_block(const BlockProduct& product, const double* stored) {
  for (std::size_t row = 0; row < product.rows.places.size(); ++row) {
    if (stored != nullptr) {
      const double* const values = stored + row * product.columns.lanes;
      multiply_row(product, row,
                   [values](std::size_t lane) HWY_ATTR { return load(values + lane); });
    } else {
      const BlockRow correlations(product.rows, row, product.columns);
      multiply_row(product, row, [&](std::size_t lane) HWY_ATTR { return correlations.at(lane); });
    }
  }
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {
namespace {

void multiply_plainly(const BlockProduct& product) {
  const auto sample = [](const Segment& segment, std::size_t lane) {
    const double* const first = &segment.coordinates[lane];
    return Sample{
        {first[0], first[segment.lanes], first[2 * segment.lanes]}, first[3 * segment.lanes], 0};
  };
  for (std::size_t row = 0; row < product.rows.places.size(); ++row) {
    const Sample from = sample(product.rows, row);
    double sum = 0;
    for (std::size_t column = 0; column < product.columns.places.size(); ++column) {
      const double value = correlation_between(from, sample(product.columns, column));
      sum += value * product.on_columns[column];
      product.to_columns[column] += value * product.on_rows[row];
    }
    product.to_rows[row] += sum;
  }
}

}  // namespace

void BlockKernel::store(const Segment& rows, const Segment& columns, double* values) const {
  VOLLEY_KERNEL(simd_, store_block)(rows, columns, values);
}

void BlockKernel::multiply(const BlockProduct& product, const double* stored) const {
  if (plain_) return multiply_plainly(product);
  VOLLEY_KERNEL(simd_, multiply_block)(product, stored);
}

}  // namespace volley
#endif
