#include "models/shallow_water/banded_fields.hpp"

#include "core/range.hpp"

namespace volley {

BandedFields::BandedFields(std::size_t count, std::size_t rows)
    : rows_(rows),
      bands_(divide_up(rows / 2, band_rows)),
      store_(1 + count * bands_, 2 * rows * band_rows) {}

void BandedFields::put(std::size_t field, std::span<const double> values,
                       std::span<const double> scales) {
  const std::size_t length = 2 * rows_;
  for (std::size_t j = 0; j < bands_ * band_rows; ++j) {
    const Sequences to = band(field, j / band_rows);
    if (j >= rows_ / 2) {
      for (std::size_t i = 0; i < length; ++i) to.set(i * band_rows + j % band_rows, 0);
      continue;
    }
    const double scale = scales.empty() ? 1 : scales[j];
    for (std::size_t i = 0; i < length; ++i) {
      to.set(i * band_rows + j % band_rows,
             scale * Complex(values[j * length + i], values[(rows_ - 1 - j) * length + i]));
    }
  }
}

void BandedFields::get(std::size_t field, std::span<double> values,
                       std::span<const double> scales) {
  const std::size_t length = 2 * rows_;
  for (std::size_t j = 0; j < rows_ / 2; ++j) {
    const Sequences from = band(field, j / band_rows);
    const double scale = scales.empty() ? 1 : scales[j];
    for (std::size_t i = 0; i < length; ++i) {
      const Complex pair = scale * from.get(i * band_rows + j % band_rows);
      values[j * length + i] = pair.real();
      values[(rows_ - 1 - j) * length + i] = pair.imag();
    }
  }
}

}  // namespace volley
