#include "assim_tools/global/jitter.hpp"

#include <numeric>

#include "core/numerics/linear_algebra.hpp"

namespace volley {
namespace {

constexpr std::size_t very_many = 1024;

/// With more, the root would take longer than the anomalies' combinations do.
std::size_t elements_for_a_root(std::size_t members) { return members / 8; }

/// A root of A A^T. The rows are scaled alike first, since variables may be far apart in size.
Eigen::MatrixXd root_of_covariance(const Eigen::MatrixXd& a) {
  const Eigen::VectorXd sizes = a.rowwise().norm();
  const Eigen::VectorXd inverses = (sizes.array() > 0).select(sizes.cwiseInverse(), 0);
  const Eigen::MatrixXd scaled = inverses.asDiagonal() * a;
  const auto [values, vectors] = eigensystem_of(scaled.lazyProduct(scaled.transpose()));
  return sizes.asDiagonal() * vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal() *
         vectors.transpose();
}

}  // namespace

Jitter::Jitter(const AugmentedEnsemble& state, double width, Communicator& comm) {
  const std::vector<double>& weights = *state.weights;
  std::vector<std::size_t> heavy;  // Members with next to no weight add nothing.
  for (std::size_t m = 0; m < weights.size(); ++m) {
    if (weights[m] * static_cast<double>(weights.size()) <= 1e-6) continue;
    heavy.push_back(m);
    scales_.push_back(width * std::sqrt(weights[m]));
  }
  std::size_t elements = 0;
  for (const auto& [ensemble, sites, marginals, places] : state.blocks) {
    const std::vector<double> means = moments_of(*ensemble, weights).mean;
    std::vector<double>& anomalies = directions_.emplace_back();
    for (const std::size_t m : heavy) {
      std::ranges::transform(ensemble->member(m), means, std::back_inserter(anomalies),
                             std::minus());
    }
    if (sites != nullptr || comm.is_root()) elements += means.size();
  }
  if (heavy.size() > very_many && elements_for_a_root(heavy.size()) >= comm.sum(elements))
    take_root(state, comm);
}

double Jitter::bytes_for(std::size_t members, std::size_t elements) {
  const bool has_root = members > very_many && elements <= elements_for_a_root(members);
  return has_root ? static_cast<double>(4 * members * elements * sizeof(double)) : 0;
}

// Every rank gets all the anomalies, in the order of their elements, and finds the same root.
void Jitter::take_root(const AugmentedEnsemble& state, Communicator& comm) {
  const std::size_t count = scales_.size();
  std::vector<double> all;
  std::vector<Range> my_rows;
  for (std::size_t e = 0; const AugmentedEnsemble::Block& block : state.blocks) {
    const std::size_t slots = directions_[e].size() / count;
    std::vector<double> rows;
    for (std::size_t i = 0; i < slots * count; ++i) {
      const double value = scales_[i % count] * directions_[e][i % count * slots + i / count];
      rows.push_back(std::isnan(value) ? 0 : value);
    }
    std::size_t first = all.size() / count;
    if (block.sites != nullptr) {
      const std::vector<std::size_t> counts = comm.counts_of(slots);
      first = std::accumulate(counts.data(), counts.data() + comm.rank(), first);
      rows = comm.concatenate<double>(rows);
    }
    all.insert(all.end(), rows.begin(), rows.end());
    my_rows.push_back({first, first + slots});
    ++e;
  }
  const auto size = static_cast<Eigen::Index>(all.size() / count);
  const Eigen::MatrixXd root = root_of_covariance(
      Eigen::Map<Eigen::MatrixXd>(all.data(), std::ssize(scales_), size).transpose());
  scales_.assign(all.size() / count, 1);
  for (std::size_t e = 0; e < directions_.size(); ++e) {
    directions_[e].clear();
    for (Eigen::Index d = 0; d < size; ++d) {
      const double* const column = root.col(d).data();
      directions_[e].insert(directions_[e].end(), column + my_rows[e].begin,
                            column + my_rows[e].end);
    }
  }
}

void Jitter::add_to(AugmentedEnsemble& state, std::size_t member, const Random& random) const {
  std::vector<double> noise(scales_.size());
  random.normal(member, noise);
  std::ranges::transform(noise, scales_, noise.begin(), std::multiplies());
  for (std::size_t e = 0; EnsembleComplete * ensemble : state.all()) {
    const std::size_t slots = ensemble->layout().elements().size();
    for (std::size_t t = 0; t < ensemble->tile_count(); ++t) {
      const Tile tile = ensemble->tile(t);
      for (std::size_t d = 0; d < noise.size(); ++d) {
        const double* const direction = directions_[e].data() + d * slots + tile.slots.begin;
        for (std::size_t i = 0; i < tile.slots.size(); ++i)
          tile.row(member)[i] += noise[d] * direction[i];
      }
    }
    ++e;
  }
}

}  // namespace volley
