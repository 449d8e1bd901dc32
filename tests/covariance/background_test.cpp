#include "covariance/background.hpp"

#include "core/numerics/linear_algebra.hpp"
#include "tests/support/problem.hpp"

using namespace volley;

TEST_CASE("a balanced covariance is positive semidefinite, at the poles and the equator too") {
  const StateSpace space = sphere_problem({2, 1}).space;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const Random random(seed, Purpose::position);
    const auto [width, share, rest] = random.uniform(1000);
    const Background background{{20, seed % 2 == 0 ? rest : 0, rest},
                                0.05 + 2 * width,
                                1.5,
                                Geostrophy{0, 1, 2, 1, 0.02 + rest / 2, share, 9.8}};
    std::vector<CovariancePoint> samples;
    for (std::size_t place = 0; place < 40; ++place) {
      const auto [x, y, z] = random.uniform(place);
      const double pole = std::numbers::pi / 2;
      const std::array latitudes{pole, -pole, 0.0, pole - 0.1 * y, 0.2 * (y - 0.5), 3 * (y - 0.5)};
      for (const Variable& variable : space.variables()) {
        const Location where{place < 20 ? 6 * x : 0.2 * x, latitudes[place % 6], 1 + z};
        samples.push_back(background.sample(space, where, std::array{Term{variable.offset, 1}}));
      }
    }
    Eigen::MatrixXd p(std::ssize(samples), std::ssize(samples));
    for (double* entry = p.data(); const CovariancePoint& a : samples) {
      for (const CovariancePoint& b : samples)
        *entry++ = a.deviation * b.deviation * correlation_between(a, b);
    }
    const Eigen::VectorXd values = eigensystem_of(p).values;
    CHECK((p - p.transpose()).cwiseAbs().maxCoeff() < 1e-12 * values.maxCoeff());
    CHECK(values.minCoeff() > -1e-13 * values.maxCoeff());
  }
}
