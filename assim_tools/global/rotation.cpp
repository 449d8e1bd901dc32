#include "assim_tools/global/rotation.hpp"

#include <list>
#include <numeric>

#include "assim_tools/global/ensemble_space.hpp"
#include "assim_tools/regression/centring.hpp"

namespace volley {
namespace {

/// Up to so many members, the matrix is formed, since its product is the quickest way to apply it.
/// Beyond that, the N^3 operations that it takes would outweigh a small state's.
constexpr std::size_t most_for_a_matrix = 256;

// Two orthonormal bases start with the direction of the mean, and the one is turned into the other.
Eigen::MatrixXd random_rotation(std::size_t members, const Random& random) {
  const auto size = static_cast<Eigen::Index>(members);
  const auto basis_from = [&](Eigen::MatrixXd columns) {
    columns.col(0).setOnes();
    for (Eigen::Index c = 0; c < size; ++c) {
      for (Eigen::Index step = 0; step < 2 * c; ++step)  // Twice, to be orthogonal to round-off.
        columns.col(c) -= columns.col(step % c).dot(columns.col(c)) * columns.col(step % c);
      columns.col(c).normalize();
    }
    return columns;
  };
  Eigen::MatrixXd draws(size, size);
  random.normal(0, {draws.data(), members * members});
  return basis_from(Eigen::MatrixXd::Identity(size, size)) * basis_from(draws).transpose();
}

/// The Householder reflection that exchanges a direction and the first axis. It acts on as many of
/// the last members as the direction has components.
class Reflection {
 public:
  explicit Reflection(std::vector<double> direction) : normal_(std::move(direction)) {
    const auto squared_length = [&] {
      return std::inner_product(normal_.begin(), normal_.end(), normal_.begin(), 0.0);
    };
    normal_[0] -= std::sqrt(squared_length());
    factor_ = squared_length() > 0 ? 2 / squared_length() : 0;
  }

  void apply(const Tile& tile) const {
    const std::size_t first = tile.members - normal_.size();
    std::vector<double> along(tile.lanes);
    for (std::size_t m = 0; m < normal_.size(); ++m) {
      for (std::size_t i = 0; i < tile.lanes; ++i) along[i] += normal_[m] * tile.row(first + m)[i];
    }
    for (std::size_t m = 0; m < normal_.size(); ++m) {
      for (std::size_t i = 0; i < tile.lanes; ++i)
        tile.row(first + m)[i] -= factor_ * normal_[m] * along[i];
    }
  }

 private:
  std::vector<double> normal_;
  double factor_;
};

/// The first and the last reflections exchange the mean's direction and the first axis. Those in
/// between, of 1 to N - 1 components, turn the other axes at random (Stewart 1980).
void rotate_by_reflections(std::span<EnsembleComplete* const> ensembles, const Random& random) {
  constexpr std::size_t in_a_pass = 64;
  const std::size_t members = ensembles.front()->members();
  for (std::size_t first = 0; first <= members; first += in_a_pass) {
    std::vector<Reflection> reflections;
    for (std::size_t k = first; k < std::min(first + in_a_pass, members + 1); ++k) {
      const bool is_of_the_mean = k == 0 || k == members;
      std::vector<double> direction(is_of_the_mean ? members : k, 1.0);
      if (!is_of_the_mean) random.normal(k, direction);
      reflections.emplace_back(std::move(direction));
    }
    for (EnsembleComplete* ensemble : ensembles) {
      for (std::size_t t = 0; t < ensemble->tile_count(); ++t) {
        for (const Reflection& reflection : reflections) reflection.apply(ensemble->tile(t));
      }
    }
  }
}

}  // namespace

void rotate_members(std::span<EnsembleComplete* const> ensembles, const Random& random, Simd simd) {
  const std::size_t members = ensembles.front()->members();
  if (members > most_for_a_matrix) {
    std::list<Centring> centred;
    for (EnsembleComplete* ensemble : ensembles) centred.emplace_back(*ensemble);
    return rotate_by_reflections(ensembles, random);
  }
  const Eigen::MatrixXd rotation = random_rotation(members, random);
  for (EnsembleComplete* ensemble : ensembles) transform(*ensemble, rotation, simd);
}

}  // namespace volley
