#include <Eigen/Dense>

#include "assim_tools/local/solvers/iterative.hpp"
#include "tests/support/plain_filter.hpp"

namespace volley {
SolverKind finite_size_solver();
}

using namespace volley;

namespace {

/// The minimum of the dual cost of Bocquet and Sakov (2012), by bisection of its slope in zeta.
double plain_finite_size_inflation(const Eigen::MatrixXd& gram, const Eigen::VectorXd& pull) {
  const auto n = static_cast<double>(pull.size());
  const auto inverse = [&](double zeta) -> Eigen::MatrixXd {
    return (gram + zeta * Eigen::MatrixXd::Identity(pull.size(), pull.size())).inverse();
  };
  const double correction = std::pow(1 - 1 / (n * n), (n - 1) * inverse(n - 1).trace() / n / 2);
  const auto slope = [&](double zeta) {
    return (inverse(zeta) * pull).squaredNorm() + (1 + 1 / n) / correction - n * correction / zeta;
  };
  double high = n;
  while (slope(0.99 * high) > 0) high *= 0.99;
  double low = 0.99 * high;
  for (int i = 0; i < 50; ++i) (slope((low + high) / 2) > 0 ? high : low) = (low + high) / 2;
  return (n - 1) / low;
}

void check_on_any_ranks(const Problem& problem, const Localization& localization,
                        const std::function<AnalysisPlan()>& plan, const Members& expected) {
  Communicator world = Communicator::world();
  Communicator alone = Communicator::alone();
  const Values found = flattened(analyse(problem, localization, *plan().make(alone), alone));
  CHECK(largest_difference(found, flattened(expected)) < 1e-9);
  CHECK(same_bits(flattened(analyse(problem, localization, *plan().make(world), world)), found));
}

std::vector<std::pair<Problem, Localization>> local_cases() {
  return {{ring_problem(30, {7, 12}), {}},
          {ring_problem(30, {7, 12}), {ring_domain(), 0.05}},
          {sphere_problem({5, 30}), {sphere_domain(), 0.6, 2, Vertical::level}}};
}

}  // namespace

TEST_CASE("the finite-size filter minimises its dual cost at each place") {
  for (const auto& one : local_cases()) {
    check_on_any_ranks(
        one.first, one.second,
        [&] { return plan_for(local_analysis(finite_size_solver()), one.first, one.second); },
        plain_letkf(one.first, one.second, plain_finite_size_inflation));
  }
}

TEST_CASE("the first step of the iterative filter is the LETKF's analysis") {
  for (const auto& one : local_cases()) {
    const auto solver = [] { return std::make_shared<IterativeSolver>(0, std::nullopt); };
    check_on_any_ranks(
        one.first, one.second,
        [&] { return local_plan(solver, settings_for(one.first, one.second)); },
        plain_letkf(one.first, one.second));
  }
}

TEST_CASE("the iterative filter's steps find the mode of a nonlinear problem") {
  // One variable with a prior of 1 and a variance of 1, whose cube is seen to be 8 with little
  // error.
  const Eigen::RowVector2d anomalies(-std::sqrt(0.5), std::sqrt(0.5));
  constexpr double error = 1e-3;
  IterativeSolver solver(1e-10, std::nullopt);
  Eigen::RowVectorXd members = anomalies.array() + 1;
  Values means;
  do {
    solver.begin_iteration(means.size());
    const Eigen::VectorXd priors = members.transpose().array().cube();
    const Eigen::VectorXd y = (priors.array() - priors.mean()) / error;
    const Projection projection{y * y.transpose(), y * (8 - priors.mean()) / error};
    members = (anomalies * solver.solve(projection, nullptr).weights).array() + 1;
    means.push_back(members.mean());
  } while (solver.has_moved() && means.size() < 30);
  CHECK(means.size() < 30);
  CHECK(std::abs(means.front() - 2) > 0.1);
  CHECK(means.back() == near(2, 1e-7));
  // The slope of the cube is 12 there.
  CHECK(std::sqrt(variance_of({members.data(), 2})) == near(error / 12, 1e-4));
}
