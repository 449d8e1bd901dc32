#include "assim_tools/local/transform.hpp"

#include "core/numerics/linear_algebra.hpp"
#include "core/parallel/layout.hpp"

namespace volley {
namespace {

/// The result is off by the round-off in the largest eigenvalue, which must be small beside 1.
constexpr double widest_range = 1e6;

constexpr std::size_t applied_together = 48;

using PaddedMatrix =
    Eigen::Map<Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>, 0,
               Eigen::OuterStride<>>;

PaddedMatrix padded(Buffer& storage, std::size_t rows, std::size_t columns, std::size_t stride) {
  return {storage.data(), static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns),
          Eigen::OuterStride<>(static_cast<Eigen::Index>(stride))};
}

Buffer zeroed(std::size_t size) {
  Buffer buffer(size);
  std::fill_n(buffer.data(), size, 0.0);
  return buffer;
}

}  // namespace

Transform::Transform(std::size_t members, const ScaledObservations& observations, Simd simd)
    : members_(members),
      length_(observations.length),
      observations_(observations),
      multiply_(simd),
      inverse_root_(members, simd),
      left_(zeroed(members * length_)),
      right_(zeroed(members * length_)),
      sums_(zeroed((members + 1) * length_)),
      work_(zeroed(3 * applied_together * length_)) {}

// With A = I + Y^T W Y / (N - 1), the anomalies are multiplied by the inverse root of A, and the
// mean moves by their product with A^-1 Y^T W d / (N - 1).
bool Transform::find_from_sums(const GramKernel& gram, std::size_t place) {
  gram.unpack(place, sums_.data());
  padded(sums_, members_ + 1, members_, length_) *= 1 / freedom();
  if (!(padded(sums_, members_, members_, length_).trace() < widest_range)) return false;
  const double* const root = inverse_root_(sums_.data(), members_, length_);
  double* const half_way = work_.data();
  double* const shift = half_way + length_;
  multiply_({1, members_, length_}, {sums_.data() + members_ * length_, 0}, {root, length_},
            {half_way, 0});
  multiply_({1, members_, length_}, {half_way, 0}, {root, length_}, {shift, 0});
  for (std::size_t i = 0; i < members_; ++i) {
    double* const row = right_.data() + i * length_;
    for (std::size_t m = 0; m < members_; ++m) row[m] = root[i * length_ + m] + shift[i];
    row[i] -= 1;
  }
  terms_ = 0;
  return true;
}

// With S = sqrt(W / (N - 1)) Y, a function f of S^T S that is 0 at 0 is S^T g(S S^T) S, where
// g(x) = f(x) / x.
bool Transform::find_from_few(std::span<const WeightedRow> local) {
  const auto count = static_cast<Eigen::Index>(local.size());
  const auto members = static_cast<Eigen::Index>(members_);
  Eigen::MatrixXd s(count, members);
  Eigen::VectorXd innovations(count);
  for (Eigen::Index k = 0; const auto& [row, weight] : local) {
    const double scale = std::sqrt(weight / freedom());
    s.row(k) = scale * Eigen::Map<const Eigen::RowVectorXd>(observations_.anomalies(row), members);
    innovations[k++] = scale * observations_.innovation(row);
  }
  if (!(s.squaredNorm() < widest_range)) return false;
  terms_ = local.size();
  const std::size_t stride = round_up(terms_, lane_multiple);
  padded(left_, members_, terms_, stride) = s.transpose();
  padded(sums_, terms_, members_, length_) = s;
  Buffer products(terms_ * stride);
  multiply_({terms_, members_, terms_}, {sums_.data(), length_}, {left_.data(), stride},
            {products.data(), stride});
  const auto [values, vectors] = eigensystem_of(padded(products, terms_, terms_, stride));
  const Eigen::ArrayXd grown = 1 + values.array().max(0);
  const Eigen::VectorXd shift =
      vectors * ((vectors.transpose() * innovations).array() / grown).matrix();
  const Eigen::MatrixXd g = (vectors * (-1 / (grown + grown.sqrt())).matrix().asDiagonal())
                                .lazyProduct(vectors.transpose());
  multiply_({terms_, terms_, members_}, {g.data(), terms_}, {sums_.data(), length_},
            {right_.data(), length_});
  padded(right_, terms_, members_, length_).colwise() += shift;
  flops_ += 4 * static_cast<double>(terms_ * terms_ * members_);
  return true;
}

// A serial square-root filter in ensemble space gives some root, which is then made symmetric.
void Transform::find_one_by_one(std::span<const WeightedRow> local) {
  const auto members = static_cast<Eigen::Index>(members_);
  Eigen::MatrixXd root = Eigen::MatrixXd::Identity(members, members);
  Eigen::VectorXd shift = Eigen::VectorXd::Zero(members);
  for (const auto& [row, weight] : local) {
    const double scale = std::sqrt(weight);
    Eigen::VectorXd y =
        scale * Eigen::Map<const Eigen::VectorXd>(observations_.anomalies(row), members);
    y.array() -= y.mean();
    const Eigen::VectorXd prior = root.transpose() * y;
    if (prior.squaredNorm() < 1e-28 * y.squaredNorm()) continue;  // Only round-off is left of it.
    const Eigen::VectorXd covariance = root * prior / freedom();
    const double variance = prior.squaredNorm() / freedom() + 1;
    shift += (scale * observations_.innovation(row) - y.dot(shift)) / variance * covariance;
    root.noalias() -= covariance / (variance + std::sqrt(variance)) * prior.transpose();
  }
  const auto [values, vectors] = symmetric_root_from(root);
  Eigen::MatrixXd matrix =
      vectors * (values.array() - 1).matrix().asDiagonal() * vectors.transpose();
  padded(right_, members_, members_, length_) = matrix.colwise() + shift;
  terms_ = 0;
}

void Transform::apply_together(std::span<const Element> elements) {
  const std::size_t count = elements.size();
  double* const anomalies = work_.data();
  double* const projected = anomalies + applied_together * length_;
  double* const changes = projected + applied_together * length_;
  for (double* row = anomalies; const auto [values, stride] : elements) {
    double sum = 0;
    for (std::size_t m = 0; m < members_; ++m) sum += row[m] = values[m * stride] - values[0];
    const double mean = sum / static_cast<double>(members_);
    for (std::size_t m = 0; m < members_; ++m) row[m] -= mean;
    row += length_;
  }
  if (terms_ > 0) {
    multiply_({count, members_, terms_}, {anomalies, length_},
              {left_.data(), round_up(terms_, lane_multiple)}, {projected, length_});
  }
  multiply_({count, terms_ > 0 ? terms_ : members_, members_},
            {terms_ > 0 ? projected : anomalies, length_}, {right_.data(), length_},
            {changes, length_});
  for (const double* row = changes; const auto [values, stride] : elements) {
    for (std::size_t m = 0; m < members_; ++m) values[m * stride] += row[m];
    row += length_;
  }
  flops_ += 2 * static_cast<double>(count * members_ * (terms_ > 0 ? 2 * terms_ : members_));
}

void Transform::apply(std::span<const Element> elements) {
  for (std::size_t i = 0; i < elements.size(); i += applied_together)
    apply_together(elements.subspan(i, std::min(applied_together, elements.size() - i)));
}

}  // namespace volley
