#include "covariance/circulant.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/numerics/linear_algebra.hpp"
#include "core/process/memory.hpp"
#include "core/text.hpp"

namespace volley {
namespace {

std::size_t rows_of(const Grid& grid) {
  if (grid.domain().dimensions == 1) return 1;
  const std::vector<Axis> axes = grid.axes();
  const std::size_t length = axes.back().values.size();
  const std::size_t rows = axes[axes.size() - 2].values.size();
  bool regular = rows == 1 || grid.location(length).y != grid.location(0).y;
  for (std::size_t i = 0; i < length; ++i) {
    const double turns =
        std::abs(grid.location(i).x - grid.location(0).x) / grid.domain().axes()[0].period;
    regular =
        regular && std::abs(turns - static_cast<double>(i) / static_cast<double>(length)) < 1e-5;
  }
  if (regular) return rows;
  if (grid.domain().is_a_plane())
    throw bad_input("on a plane it needs an x that is periodic, evenly spaced and stored last");
  throw bad_input("it needs grids stored as (latitude, longitude), with even longitudes all round");
}

/// Of the matrices of all the waves. The table of correlations is twice as large.
std::size_t affordable_entries(std::size_t rows, std::size_t waves) {
  const double bytes =
      3 * static_cast<double>(rows * rows) * static_cast<double>(waves * sizeof(double));
  if (bytes <= memory_for_this_rank()) return rows * rows * waves;
  throw bad_input("on {} latitudes it needs {} on each rank, and a rank may have {}", rows,
                  format_bytes(bytes), format_bytes(memory_for_this_rank()));
}

/// Replaces a symmetric matrix by its symmetric square root. Bare eigenvectors would make a root
/// too, but a last bit can flip or turn them, and so give quite another draw. Negative eigenvalues
/// are round-off.
void take_root(Eigen::Map<Eigen::MatrixXd> matrix) {
  const auto [values, vectors] = eigensystem_of(matrix);
  const Eigen::VectorXd kept = (values.array() > 1e-14 * values.maxCoeff()).select(values, 0);
  matrix = vectors * kept.cwiseMax(0).cwiseSqrt().asDiagonal() * vectors.transpose();
}

}  // namespace

Circulant::Circulant(const Grid& grid, const std::function<double(double)>& correlation,
                     Power power)
    : length_(grid.axes().back().values.size()),
      rows_(rows_of(grid)),
      fourier_(length_, rows_),
      matrices_(affordable_entries(rows_, fourier_.waves())) {
  table_.reserve(rows_ * rows_ * length_);
  const Domain& domain = grid.domain();
  std::vector<Point> points(rows_ * length_);
  for (std::size_t i = 0; i < points.size() && !domain.is_a_plane(); ++i)
    points[i] = domain.point_of(grid.location(i));
  const auto apart = [&](std::size_t a, std::size_t b) {
    return domain.is_a_plane() ? domain.metric->chord(grid.location(a), grid.location(b))
                               : chord(points[a], points[b]);
  };
  std::vector<double> values(points.size());
  std::vector<Complex> spectrum(rows_ * fourier_.waves());
  for (std::size_t column = 0; column < rows_; ++column) {
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = correlation(apart(column * length_, i));
    table_.insert(table_.end(), values.begin(), values.end());
    fourier_.forward(values.data(), spectrum.data());
    for (std::size_t wave = 0; wave < fourier_.waves(); ++wave) {
      for (std::size_t row = 0; row < rows_; ++row) {
        matrices_[(wave * rows_ + column) * rows_ + row] =
            spectrum[row * fourier_.waves() + wave].real();
      }
    }
  }
  if (power == Power::whole) return;
  const auto size = static_cast<Eigen::Index>(rows_);
  for (std::size_t wave = 0; wave < fourier_.waves(); ++wave)
    take_root({&matrices_[wave * rows_ * rows_], size, size});
}

void Circulant::multiply(std::span<double> field) const {
  const std::size_t waves = fourier_.waves();
  std::vector<Complex> spectrum(rows_ * waves);
  std::vector<Complex> mixed(rows_);
  for (; !field.empty(); field = field.subspan(rows_ * length_)) {
    fourier_.forward(field.data(), spectrum.data());
    const double* root = matrices_.data();
    for (std::size_t wave = 0; wave < waves; ++wave) {
      std::fill(mixed.begin(), mixed.end(), 0.0);
      for (std::size_t column = 0; column < rows_; ++column) {
        const Complex white = spectrum[column * waves + wave] / static_cast<double>(length_);
        for (Complex& sum : mixed) sum += *root++ * white;
      }
      for (std::size_t row = 0; row < rows_; ++row) spectrum[row * waves + wave] = mixed[row];
    }
    fourier_.backward(spectrum.data(), field.data());
  }
}

void Circulant::add_correlations(std::size_t point, double factor, double* values,
                                 std::size_t stride) const {
  const std::size_t level = rows_ * length_;
  const std::size_t shift = point % length_;
  const double* known = &table_[point % level / length_ * level];
  values += point / level * level * stride;
  for (std::size_t row = 0; row < rows_; ++row, known += length_, values += length_ * stride) {
    for (std::size_t i = 0; i < shift; ++i) values[i * stride] += factor * known[shift - i];
    for (std::size_t i = shift; i < length_; ++i) values[i * stride] += factor * known[i - shift];
  }
}

}  // namespace volley
