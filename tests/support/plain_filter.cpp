#include "tests/support/plain_filter.hpp"

#include "core/random.hpp"

namespace volley {
namespace {

double plain_distance(const Location& a, const Location& b, Geometry geometry) {
  if (geometry == Geometry::ring) return std::min(std::abs(a.x - b.x), 1 - std::abs(a.x - b.x));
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

}  // namespace

double plain_gaspari_cohn(double rho) {
  const auto p = [rho](int n) { return std::pow(rho, n); };
  if (rho <= 1) return 1 - 5 * p(2) / 3 + 5 * p(3) / 8 + p(4) / 2 - p(5) / 4;
  if (rho >= 2) return 0;
  return 4 - 5 * rho + 5 * p(2) / 3 + 5 * p(3) / 8 - p(4) / 2 + p(5) / 12 - 2 / (3 * rho);
}

double plain_taper(const Location& a, const Location& b, const Localization& localization) {
  const bool both_have_levels = a.vertical != Vertical::none && b.vertical != Vertical::none;
  return plain_gaspari_cohn(
      std::hypot(plain_distance(a, b, localization.geometry) / localization.half_width,
                 both_have_levels ? (a.z - b.z) / localization.vertical_half_width : 0));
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
    Localization own = localization;
    own.half_width = problem.type_of(k).half_width.value_or(own.half_width);
    const auto weight = [&](const Location& where) {
      return plain_taper(observation.location, where, own);
    };
    for (std::size_t i = 0; i < problem.space.size(); ++i) {
      plain_regression(state, i, h, increments, weight(problem.space.location(i)));
    }
    for (std::size_t later = k + 1; later < problem.observations.size(); ++later) {
      plain_regression(priors, later, h, increments, weight(problem.observations[later].location));
    }
  }
  return state;
}

}  // namespace volley
