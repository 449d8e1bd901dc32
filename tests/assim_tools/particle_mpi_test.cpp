#include "tests/support/problem.hpp"

namespace volley {
AnalysisKind particle_analysis();
}

using namespace volley;

namespace {

Values plain_weights(const Problem& problem) {
  Values weights;
  for (const Values& priors : problem.observed(problem.prior)) {
    double& weight = weights.emplace_back(1);
    for (std::size_t k = 0; const Observation& one : problem.observations)
      weight *= std::exp(-std::pow(one.value - priors[k++], 2) / (2 * one.error_variance));
  }
  const double sum = mean_of(weights) * static_cast<double>(weights.size());
  for (double& weight : weights) weight /= sum;
  return weights;
}

Members by_particles(const Problem& problem, const std::map<std::string, std::string>& keys,
                     Communicator comm, Values& weights) {
  return analyse(problem, {}, *plan_for(particle_analysis(), problem, {}, keys).make(comm), comm,
                 &weights);
}

}  // namespace

TEST_CASE("particles that are not resampled stay as they are, and get the weights of Bayes' rule") {
  const Problem problem = ring_problem(9, {40, 5});
  Values weights;
  CHECK(by_particles(problem, {{"resample_below", "0"}}, Communicator::world(), weights) ==
        problem.prior);
  CHECK(largest_difference(weights, plain_weights(problem)) < 1e-14);
}

TEST_CASE("resampling copies each particle as often as its weight says, to within one") {
  const Problem problem = ring_problem(9, {200, 5});
  Values weights;
  const Members posterior = by_particles(
      problem, {{"resample_below", "1"}, {"regularisation", "0"}}, Communicator::world(), weights);
  CHECK(weights.empty());
  for (std::size_t m = 0; const double weight : plain_weights(problem)) {
    const auto copies = static_cast<double>(std::ranges::count(posterior, problem.prior[m++]));
    CHECK(std::abs(copies - 200 * weight) < 1);
  }
}

TEST_CASE("the jitter parts all copies, with the same bits on any number of ranks") {
  const Problem problem = ring_problem(9, {50, 5});
  Values weights;
  Members posterior =
      by_particles(problem, {{"resample_below", "1"}}, Communicator::world(), weights);
  CHECK(posterior ==
        by_particles(problem, {{"resample_below", "1"}}, Communicator::alone(), weights));
  std::ranges::sort(posterior);
  CHECK(std::ranges::adjacent_find(posterior) == posterior.end());
}
