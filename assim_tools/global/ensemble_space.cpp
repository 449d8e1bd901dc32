#include "assim_tools/global/ensemble_space.hpp"

#include "core/numerics/product_kernel.hpp"
#include "core/parallel/sums.hpp"

namespace volley {

// Every eigenvalue is off by the round-off in the largest, which must be small beside the prior's
// N - 1 plus the least. That of the mean's direction is 0, and does not count.
void Projection::require_sound(Time time) const {
  if (!gram.allFinite() || !misfit.allFinite())
    throw run_failed(
        "the analysis at {} blew up: the forward operators' values are no longer finite",
        format_duration(time));
  constexpr double widest = 1e12;
  const auto freedom = static_cast<double>(gram.rows() - 1);
  if (gram.trace() < widest * freedom) return;
  const Eigen::VectorXd values = eigensystem_of(gram).values;
  if (values.maxCoeff() < widest * (freedom + values[1])) return;
  throw run_failed(
      "the analysis at {} would be lost in round-off: an observation's error is under "
      "a millionth of its prior's spread; eakf and letkf can take that",
      format_duration(time));
}

Projection Projection::of(const ObservationSpace& observations) {
  const Rows& values = observations.member_values();
  const std::size_t members = values.length();
  const std::vector<double> means = moments_of(values).mean;
  std::vector<double> row(members + 1);  // The anomalies and the innovation, in units of the error.
  const std::vector<double> sums =
      sums_over_ranks(members * (members + 3) / 2, observations.comm(), [&](auto add) {
        for (const std::size_t k : observations.selected()) {
          const double scale = 1 / std::sqrt(observations[k].error_variance);
          for (std::size_t m = 0; m < members; ++m) row[m] = scale * (values[k][m] - means[k]);
          row[members] = scale * (observations[k].value - means[k]);
          for (std::size_t a = 0, sum = 0; a < members; ++a) {
            for (std::size_t b = a; b <= members; ++b) add(sum++, row[a] * row[b]);
          }
        }
      });
  const auto size = static_cast<Eigen::Index>(members);
  Projection projection{Eigen::MatrixXd(size, size), Eigen::VectorXd(size)};
  auto sum = sums.begin();
  for (Eigen::Index a = 0; a < size; ++a) {
    for (Eigen::Index b = a; b < size; ++b) projection.gram(a, b) = projection.gram(b, a) = *sum++;
    projection.misfit[a] = *sum++;
  }
  observations.comm().together([&] { projection.require_sound(observations.time()); });
  return projection;
}

void transform(EnsembleComplete& ensemble, const Eigen::MatrixXd& weights, Simd simd) {
  const MatrixProduct multiply(simd);
  const std::size_t members = ensemble.members();
  const std::vector<double> means = moments_of(ensemble).mean;
  std::vector<double> anomalies;
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const Tile tile = ensemble.tile(t);
    const auto shift = [&](double* values, double sign) {
      for (std::size_t m = 0; m < members; ++m) {
        for (std::size_t i = 0; i < tile.slots.size(); ++i)
          values[m * tile.lanes + i] += sign * means[tile.slots.begin + i];
      }
    };
    anomalies.assign(tile.values, tile.values + members * tile.lanes);
    shift(anomalies.data(), -1);
    multiply({members, members, tile.lanes}, {weights.data(), members},
             {anomalies.data(), tile.lanes}, {tile.values, tile.lanes});
    shift(tile.values, 1);
  }
}

Eigen::MatrixXd matrix_with(const Eigensystem& system, const Eigen::ArrayXd& values) {
  return system.vectors * values.matrix().asDiagonal() * system.vectors.transpose();
}

Eigen::MatrixXd square_root_update(const Eigensystem& system, const Eigen::VectorXd& misfit,
                                   double inflation) {
  const auto freedom = static_cast<double>(misfit.size() - 1);
  const Eigen::ArrayXd variances = 1 / (system.values.array().max(0) + freedom / inflation);
  return matrix_with(system, (freedom * variances).sqrt()).colwise() +
         matrix_with(system, variances) * misfit;
}

}  // namespace volley
