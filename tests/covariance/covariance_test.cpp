#include "covariance/covariance.hpp"

#include "core/grids/lonlat_grid.hpp"
#include "core/grids/ring_grid.hpp"
#include "tests/support/plain_filter.hpp"

using namespace volley;

namespace {

/// The largest error in the sample covariances of element `from` with all others.
double sampling_error(const StateSpace& space, const Correlation& correlation, std::size_t from,
                      const std::function<double(const Location&, const Location&)>& expected) {
  constexpr std::size_t draws = 6000;
  const Covariance covariance(space, {2}, correlation);
  Values errors(space.size());
  for (std::size_t item = 0; item < draws; ++item) {
    Values draw(space.size());
    covariance.add_draw(draw, Random(1, Purpose::ensemble), item);
    for (std::size_t i = 0; i < draw.size(); ++i) errors[i] += draw[from] * draw[i] / (4 * draws);
  }
  for (std::size_t i = 0; i < errors.size(); ++i)
    errors[i] -= expected(space.location(from), space.location(i));
  return largest_difference(errors, Values(errors.size()));
}

}  // namespace

TEST_CASE("draws on the sphere have the correlation asked for, at the poles too") {
  const StateSpace space({{"q", global_grid(12, evenly_spaced(7, -90, 30))}});
  const auto chord_between = [](const Location& a, const Location& b) {
    return 2 * std::sin(sphere_domain().distance(a, b) / 2);
  };
  for (const std::size_t from : {3U, 17U, 40U}) {
    CHECK(sampling_error(space, {Correlation::Kind::soar, 0.3}, from,
                         [&](const Location& a, const Location& b) {
                           return (1 + chord_between(a, b) / 0.3) *
                                  std::exp(-chord_between(a, b) / 0.3);
                         }) < 0.06);
    CHECK(sampling_error(space, {Correlation::Kind::gaspari_cohn, 0.7}, from,
                         [&](const Location& a, const Location& b) {
                           return plain_gaspari_cohn(chord_between(a, b) / 0.7);
                         }) < 0.06);
  }
}

TEST_CASE("draws on the ring have the correlation asked for") {
  const StateSpace space({{"x", std::make_shared<RingGrid>(25)}});
  CHECK(sampling_error(space, {Correlation::Kind::gaspari_cohn, 0.1}, 1,
                       [](const Location& a, const Location& b) {
                         return plain_gaspari_cohn(
                             std::abs(std::sin(std::numbers::pi * (a.x - b.x))) / std::numbers::pi /
                             0.1);
                       }) < 0.06);
  const auto hill = [](const Location& p) { return std::pow(std::sin(std::numbers::pi * p.x), 2); };
  CHECK(sampling_error(space, {Correlation::Kind::cosine_hill, 0.5, {0.5}}, 9,
                       [&](const Location& a, const Location& b) { return hill(a) * hill(b); }) <
        0.06);
}
