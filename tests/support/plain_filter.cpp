#include "tests/support/plain_filter.hpp"

#include <Eigen/Dense>

#include "core/random.hpp"

namespace volley {
namespace {

double plain_distance(const Location& a, const Location& b, const Domain& domain) {
  if (domain == ring_domain()) return std::min(std::abs(a.x - b.x), 1 - std::abs(a.x - b.x));
  if (domain != sphere_domain()) {
    const auto gap = [&](double direct, std::size_t axis) {
      return std::min(std::abs(direct), domain.horizontal[axis].period - std::abs(direct));
    };
    return std::hypot(gap(a.x - b.x, 0), gap(a.y - b.y, 1));
  }
  const double haversine = std::pow(std::sin((a.y - b.y) / 2), 2) +
                           std::cos(a.y) * std::cos(b.y) * std::pow(std::sin((a.x - b.x) / 2), 2);
  return 2 * std::asin(std::min(1.0, std::sqrt(haversine)));
}

Values plain_increments(const PlainFilter& filter, const Values& h, const Observation& observation,
                        std::size_t k) {
  const double mean = mean_of(h);
  const double s2 = variance_of(h);
  const double r = observation.error_variance;
  const double y = observation.value;
  Values noise(h.size());
  Random(filter.perturbation_seed.value_or(0), Purpose::perturbed_observation).normal(k, noise);
  Values increments;
  for (std::size_t m = 0; m < h.size(); ++m) {
    increments.push_back(
        filter.perturbation_seed
            ? s2 / (s2 + r) * (y + std::sqrt(r) * (noise[m] - mean_of(noise)) - h[m])
            : mean + s2 / (s2 + r) * (y - mean) + std::sqrt(r / (s2 + r)) * (h[m] - mean) - h[m]);
  }
  return increments;
}

void plain_regression(Members& members, std::size_t element, const Values& h,
                      const Values& increments, double weight) {
  const double x_mean = mean_of(across_members(members, element));
  const double h_mean = mean_of(h);
  double covariance = 0;
  for (std::size_t m = 0; m < h.size(); ++m) {
    covariance +=
        (members[m][element] - x_mean) * (h[m] - h_mean) / static_cast<double>(h.size() - 1);
  }
  const double beta = covariance / variance_of(h);
  for (std::size_t m = 0; m < h.size(); ++m) members[m][element] += weight * beta * increments[m];
}

std::size_t variable_number(const Problem& problem, std::size_t element) {
  return static_cast<std::size_t>(&problem.space.variable_at(element) -
                                  problem.space.variables().data());
}

Eigen::VectorXd anomalies_of(const Values& members) {
  return Eigen::Map<const Eigen::VectorXd>(members.data(), std::ssize(members)).array() -
         mean_of(members);
}

}  // namespace

double plain_gaspari_cohn(double rho) {
  const auto p = [rho](int n) { return std::pow(rho, n); };
  if (rho <= 1) return 1 - 5 * p(2) / 3 + 5 * p(3) / 8 + p(4) / 2 - p(5) / 4;
  if (rho >= 2) return 0;
  return 4 - 5 * rho + 5 * p(2) / 3 + 5 * p(3) / 8 - p(4) / 2 + p(5) / 12 - 2 / (3 * rho);
}

double plain_taper(const Location& a, const Location& b, const Localization& localization) {
  const bool both_have_levels = a.vertical != Vertical::none && b.vertical != Vertical::none;
  const double rho =
      std::hypot(plain_distance(a, b, localization.domain) / localization.half_width,
                 both_have_levels ? (a.z - b.z) / localization.vertical_half_width : 0);
  const std::string& name = localization.taper.name;
  if (name == "gaspari_cohn" || rho >= 2) return plain_gaspari_cohn(rho);
  if (name == "gaussian") return std::exp(-std::pow(1.82 * rho, 2) / 2);
  return name == "ramped_boxcar" && rho > 1 ? 2 - rho : 1;
}

double plain_weight(const Problem& problem, std::size_t k, const Location& where,
                    std::size_t variable, Localization localization) {
  if ((problem.type_of(k).excluded >> variable & 1U) != 0) return 0;
  const Location& from = problem.observations[k].location;
  localization.half_width = problem.type_of(k).half_width.value_or(localization.half_width);
  if (localization.most_neighbours > 0) {
    double crowding = 0;
    for (const Observation& other : problem.observations) {
      if (plain_taper(from, other.location, localization) == 0) continue;
      crowding += 1 / static_cast<double>(localization.most_neighbours);
    }
    localization.half_width /= std::sqrt(std::max(1.0, crowding));
    localization.vertical_half_width /= std::sqrt(std::max(1.0, crowding));
  }
  return plain_taper(from, where, localization);
}

Members plain_letkf(const Problem& problem, const Localization& localization,
                    const PlainInflation& inflation) {
  const Members priors = problem.observed(problem.prior);
  const Eigen::Index count = std::ssize(priors);
  const auto freedom = static_cast<double>(count - 1);
  Members state = problem.prior;
  for (std::size_t i = 0; i < problem.space.size(); ++i) {
    Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(count, count);
    Eigen::VectorXd pull = Eigen::VectorXd::Zero(count);
    for (std::size_t k = 0; k < problem.observations.size(); ++k) {
      const Values h = across_members(priors, k);
      const double weight = plain_weight(problem, k, problem.space.location(i),
                                         variable_number(problem, i), localization) /
                            problem.observations[k].error_variance;
      gram += weight * anomalies_of(h) * anomalies_of(h).transpose();
      pull += weight * (problem.observations[k].value - mean_of(h)) * anomalies_of(h);
    }
    const double factor = inflation && !gram.isZero(0) ? inflation(gram, pull) : 1;
    const Eigen::MatrixXd covariance =
        (gram + freedom / factor * Eigen::MatrixXd::Identity(count, count)).inverse();
    const Eigen::MatrixXd root =
        Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(freedom * covariance).operatorSqrt();
    const Values x = across_members(problem.prior, i);
    for (Eigen::Index m = 0; m < count; ++m) {
      state[static_cast<std::size_t>(m)][i] =
          mean_of(x) + anomalies_of(x).dot(covariance * pull + root.col(m));
    }
  }
  return state;
}

Members PlainFilter::operator()(const Problem& problem) const {
  Members state = problem.prior;
  Members priors = problem.observed(state);
  for (std::size_t k = 0; k < problem.observations.size(); ++k) {
    if (recompute_priors) priors = problem.observed(state);
    const Observation& observation = problem.observations[k];
    const Values h = across_members(priors, k);
    if (variance_of(h) == 0) continue;
    const Values increments = plain_increments(*this, h, observation, k);
    for (std::size_t i = 0; i < problem.space.size(); ++i) {
      const double weight = plain_weight(problem, k, problem.space.location(i),
                                         variable_number(problem, i), localization);
      plain_regression(state, i, h, increments, weight);
    }
    for (std::size_t later = k + 1; later < problem.observations.size(); ++later) {
      const Observation& other = problem.observations[later];
      plain_regression(priors, later, h, increments,
                       plain_weight(problem, k, other.location,
                                    static_cast<std::size_t>(other.type), localization));
    }
  }
  return state;
}

}  // namespace volley
