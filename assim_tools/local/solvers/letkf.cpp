#include "assim_tools/local/local_solver.hpp"
#include "core/numerics/inverse_root.hpp"

namespace volley {
namespace {

/// The local ensemble transform Kalman filter (Hunt et al. 2007, section 2.3). Y has a row of
/// anomalies for each observation, in units of its error, d its innovation, and W its weight.
///
/// There are three ways to the same weights. The first two square Y, and decline if that would lose
/// too many digits.
class Letkf final : public LocalSolver {
 public:
  Letkf(std::size_t members, Simd simd, Precision precision)
      : simd_(simd),
        precision_(precision),
        members_(members),
        length_(round_up(members, lane_multiple)),
        multiply_(simd),
        inverse_root_(members, simd, precision),
        work_((members + 2) * length_) {}

  EnsembleTransform solve(const Projection& projection, const Place* /*place*/) override {
    return {square_root_update(eigensystem_of(projection.gram), projection.misfit)};
  }

  [[nodiscard]] bool needs_observations() const override { return true; }

  void solve_block(PlaceBlock& block) override {
    if (block.members() != members_) *this = Letkf(block.members(), simd_, precision_);
    const std::size_t few = members_ / 2;  // Up to so many, observation space is the quicker.
    crowded_.clear();
    for (const Place& place : block.places()) {
      const std::span<const WeightedRow> local = block.reaching(place, few);
      if (local.size() > few) crowded_.push_back(place);
      if (local.empty() || local.size() > few) continue;
      if (!in_observation_space(local, block)) one_by_one(local, block);
      block.apply(place);
    }
    block.with_sums(crowded_, [&](const Place& place, double* sums) {
      if (!in_ensemble_space(sums, block.change())) one_by_one(block.reaching(place), block);
      block.apply(place);
    });
  }

 private:
  /// The result is off by the round-off in the largest eigenvalue, which must be small beside 1.
  static constexpr double widest_range = 1e6;

  [[nodiscard]] double freedom() const { return static_cast<double>(members_ - 1); }

  /// With A = I + Y^T W Y / (N - 1), the anomalies are multiplied by the inverse root of A
  /// (equation 24), and the mean moves by their product with A^-1 Y^T W d / (N - 1) (equation 20).
  bool in_ensemble_space(double* sums, WeightChange& change) {
    padded(sums, members_ + 1, members_, length_) *= 1 / freedom();
    if (!(padded(sums, members_, members_, length_).trace() < widest_range)) return false;
    const double* const root = inverse_root_(sums, members_, length_);
    double* const half_way = work_.data() + members_ * length_;
    double* const shift = half_way + length_;
    multiply_({1, members_, length_}, {sums + members_ * length_, 0}, {root, length_},
              {half_way, 0});
    multiply_({1, members_, length_}, {half_way, 0}, {root, length_}, {shift, 0});
    for (std::size_t i = 0; i < members_; ++i) {
      double* const row = change.right.data() + i * length_;
      for (std::size_t m = 0; m < members_; ++m) row[m] = root[i * length_ + m] + shift[i];
      row[i] -= 1;
    }
    change.terms = 0;
    return true;
  }

  /// With S = sqrt(W / (N - 1)) Y, a function f of S^T S that is 0 at 0 is S^T g(S S^T) S, where
  /// g(x) = f(x) / x.
  bool in_observation_space(std::span<const WeightedRow> local, PlaceBlock& block) {
    const auto members = static_cast<Eigen::Index>(members_);
    Eigen::MatrixXd s(std::ssize(local), members);
    Eigen::VectorXd innovations(std::ssize(local));
    for (Eigen::Index k = 0; const auto& [row, weight] : local) {
      const double scale = std::sqrt(weight / freedom());
      s.row(k) = scale *
                 Eigen::Map<const Eigen::RowVectorXd>(block.observations().anomalies(row), members);
      innovations[k++] = scale * block.observations().innovation(row);
    }
    if (!(s.squaredNorm() < widest_range)) return false;
    auto& [left, right, terms] = block.change();
    terms = local.size();
    const std::size_t stride = round_up(terms, lane_multiple);
    padded(left.data(), members_, terms, stride) = s.transpose();
    padded(work_.data(), terms, members_, length_) = s;
    Buffer products(terms * stride);
    multiply_({terms, members_, terms}, {work_.data(), length_}, {left.data(), stride},
              {products.data(), stride});
    const auto [values, vectors] = eigensystem_of(padded(products.data(), terms, terms, stride));
    const Eigen::ArrayXd grown = 1 + values.array().max(0);
    const Eigen::VectorXd shift =
        vectors * ((vectors.transpose() * innovations).array() / grown).matrix();
    const Eigen::MatrixXd g = (vectors * (-1 / (grown + grown.sqrt())).matrix().asDiagonal())
                                  .lazyProduct(vectors.transpose());
    multiply_({terms, terms, members_}, {g.data(), terms}, {work_.data(), length_},
              {right.data(), length_});
    padded(right.data(), terms, members_, length_).colwise() += shift;
    block.flops += 4 * static_cast<double>(terms * terms * members_);
    return true;
  }

  /// For a nearly perfect observation or a wild member. A serial square-root filter in ensemble
  /// space gives some root, which is then made symmetric.
  void one_by_one(std::span<const WeightedRow> local, PlaceBlock& block) const {
    const auto members = static_cast<Eigen::Index>(members_);
    Eigen::MatrixXd root = Eigen::MatrixXd::Identity(members, members);
    Eigen::VectorXd shift = Eigen::VectorXd::Zero(members);
    for (const auto& [row, weight] : local) {
      const double scale = std::sqrt(weight);
      Eigen::VectorXd y =
          scale * Eigen::Map<const Eigen::VectorXd>(block.observations().anomalies(row), members);
      y.array() -= y.mean();
      const Eigen::VectorXd prior = root.transpose() * y;
      if (prior.squaredNorm() < 1e-28 * y.squaredNorm()) continue;  // Only round-off is left of it.
      const Eigen::VectorXd covariance = root * prior / freedom();
      const double variance = prior.squaredNorm() / freedom() + 1;
      shift +=
          (scale * block.observations().innovation(row) - y.dot(shift)) / variance * covariance;
      root.noalias() -= covariance / (variance + std::sqrt(variance)) * prior.transpose();
    }
    const auto [values, vectors] = symmetric_root_from(root);
    Eigen::MatrixXd matrix =
        vectors * (values.array() - 1).matrix().asDiagonal() * vectors.transpose();
    padded(block.change().right.data(), members_, members_, length_) = matrix.colwise() + shift;
    block.change().terms = 0;
  }

  Simd simd_;
  Precision precision_;
  std::size_t members_;
  std::size_t length_;  ///< The length of a padded row.
  MatrixProduct multiply_;
  InverseRoot inverse_root_;
  std::vector<double> work_;
  std::vector<Place> crowded_;
};

}  // namespace

SolverKind letkf_solver() {
  return {"letkf",
          "The local ensemble transform Kalman filter (Hunt et al. 2007).",
          {},
          [](const Section&, const AnalysisSettings& settings) {
            return
                [members = settings.members, simd = settings.simd, precision = settings.precision] {
                  return std::make_shared<Letkf>(members, simd, precision);
                };
          },
          {.has_single_precision = true}};
}

}  // namespace volley
