#include "assim_tools/local/trace_back.hpp"

#include "assim_tools/global/ensemble_space.hpp"
#include "core/parallel/sums.hpp"

namespace volley {
namespace {

/// The weights that take the state nearest to `prior`, by least squares on a sample of its
/// elements.
Eigen::MatrixXd way_back(const AugmentedEnsemble& state, const EnsembleComplete& prior) {
  const std::size_t members = prior.members();
  const auto n = static_cast<Eigen::Index>(members);
  const std::size_t stride = 1 + state.distribution.size() / (64 * members);
  const std::vector<double> sums =
      sums_over_ranks(2 * members * members, state.distribution.comm(), [&](auto add) {
        Eigen::VectorXd both(2 * n);  // An element's anomalies, and then its changes.
        for (std::size_t slot = 0; slot < prior.layout().elements().size(); ++slot) {
          if (prior.layout().elements()[slot] % stride != 0) continue;
          const std::size_t tile = prior.layout().tile_of(slot);
          for (Eigen::Index m = 0; m < n; ++m) {
            both[m] = state.tiles().tile(tile).at(static_cast<std::size_t>(m), slot);
            both[n + m] = prior.tile(tile).at(static_cast<std::size_t>(m), slot);
          }
          both.tail(n) -= both.head(n);
          both.head(n).array() -= both.head(n).mean();
          both /= both.head(n).norm();
          if (!(both.norm() < 1e6)) continue;  // It is masked, or has next to no spread left.
          for (Eigen::Index i = 0; i < 2 * n * n; ++i)
            add(static_cast<std::size_t>(i), both[i % n] * both[i / n]);
        }
      });
  const Eigen::Map<const Eigen::MatrixXd> products(sums.data(), n, 2 * n);
  const Eigensystem system = eigensystem_of(products.leftCols(n));
  const Eigen::ArrayXd values = system.values;
  return matrix_with(system, (values > 1e-8 * values.maxCoeff()).select(1 / values, 0)) *
             products.rightCols(n) +
         Eigen::MatrixXd::Identity(n, n);
}

}  // namespace

Rows trace_back(AugmentedEnsemble& blocks, std::span<const EnsembleComplete> priors,
                const std::function<Rows()>& observe, Simd simd) {
  constexpr double small_step = 1e-4;
  const Eigen::MatrixXd weights = way_back(blocks, priors.front());
  std::vector<EnsembleComplete> present;
  for (EnsembleComplete* block : blocks.all()) {
    const std::span<const double> prior = priors[present.size()].values();
    const std::span<const double> now = present.emplace_back(block->copy()).values();
    transform(*block, weights, simd);
    for (std::size_t i = 0; double& value : block->values()) {
      value = now[i] + small_step * (prior[i] - value);
      ++i;
    }
  }
  const Rows stepped = observe();
  for (std::size_t b = 0; b < present.size(); ++b)
    *blocks.blocks[b].members = std::move(present[b]);
  Rows values = observe();
  for (std::size_t k = 0; k < values.size(); ++k) {
    Eigen::Map<Eigen::RowVectorXd> row(values[k].data(), weights.rows());
    const Eigen::RowVectorXd now = row;  // A copy is aligned, so its sums do not depend on k.
    const Eigen::RowVectorXd anomalies = now.array() - now.mean();
    const Eigen::RowVectorXd back = anomalies * weights;
    row = back.array() + now.mean() +
          (Eigen::Map<const Eigen::RowVectorXd>(stepped[k].data(), now.size()) - now).array() /
              small_step;
  }
  return values;
}

}  // namespace volley
