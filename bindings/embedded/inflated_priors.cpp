#include "bindings/embedded/inflated_priors.hpp"

#include "localization/search/neighbourhood.hpp"

namespace volley {
namespace {

/// Whether it is of another variable, its distance in half-widths, its number and its
/// factor. The least is the best.
using Candidate = std::array<double, 4>;
constexpr Candidate no_candidate{2, 0, 0, 1};

std::vector<double> nearest_factors(const ObservationSpace& observations,
                                    std::span<const double> factors, const Distribution& state,
                                    const StateSpace& space, Localization search) {
  if (search.widest() == Localization::unlimited) search.half_width = 4;  // It spans the globe.
  std::vector<Placed> points;
  for (const std::size_t element : state.elements())
    points.push_back({search.site(space.location(element)), points.size()});
  const Tiling tiling = compact_tiles(points, 32, search);
  const Layout layout(tiling);
  const std::vector<Box> boxes = boxes_of(points, tiling);

  std::vector<Station> stations;
  for (const Observation& one : observations.all())
    stations.push_back({search.site(one.location), Localization::scale_of(search.widest()), 0, 1});
  const Delivery delivery(Neighbourhood(boxes, search, state.comm()).reached_by(stations),
                          state.comm());
  stations = delivery.send([&](std::size_t k) { return stations[k]; });
  const std::vector<Range> wanted =
      delivery.send([&](std::size_t k) { return observations.type_of(k)->variable->elements(); });
  for (std::uint32_t a = 0; a < stations.size(); ++a) stations[a].first = a;

  std::vector found(stations.size(), no_candidate);
  TileTree(boxes, search).for_each_reached(stations, [&](std::size_t t, auto nearby) {
    for (const auto& [site, slot] : layout.tiles()[t].slots.of(points)) {
      const std::size_t element = state.elements()[slot];
      for (const Station& station : nearby) {
        const double gap = half_widths_to(site, station, search.domain);
        const double is_other = wanted[station.first].contains(element) ? 0 : 1;
        if (gap < 1)
          found[station.first] = std::min(
              found[station.first], {is_other, gap, static_cast<double>(element), factors[slot]});
      }
    }
  });

  std::vector best(observations.size(), no_candidate);
  delivery.reply(
      no_candidate.size(),
      [&](std::size_t a, std::span<double> row) { std::ranges::copy(found[a], row.begin()); },
      [&](std::size_t, std::size_t k, auto row) {
        best[k] = std::min(best[k], {row[0], row[1], row[2], row[3]});
      });
  std::vector<double> nearest;
  for (const Candidate& one : best) nearest.push_back(one.back());
  return nearest;
}

std::vector<double> factors_of(const ObservationSpace& observations, Analyser& analyser,
                               const AnalysisSettings& analysis) {
  const std::vector<FieldValues> fields = analyser.inflation(Side::prior)->fields();
  const auto everywhere = [&](double factor) { return std::vector(observations.size(), factor); };
  if (fields.empty()) return everywhere(analysis.prior_inflation.uniform_factor);
  const std::vector<double>& factors = fields.front().values;
  std::array ends{0.0, -Localization::unlimited};
  for (const double factor : factors)
    ends = {std::max(ends[0], factor), std::max(ends[1], -factor)};
  observations.comm().take_largest(ends);
  if (ends[0] == -ends[1]) return everywhere(ends[0]);
  return nearest_factors(observations, factors, analyser.ensemble().distribution(), *analysis.space,
                         analysis.localization);
}

}  // namespace

bool can_inflate_priors(const AnalysisSettings& analysis) {
  const InflationPlan& plan = analysis.prior_inflation;
  return !plan.is_active() || (!plan.adds_noise && !analysis.marginals.probit);
}

void inflate_priors(Rows& priors, const ObservationSpace& observations, Analyser& analyser,
                    const AnalysisSettings& analysis) {
  const std::vector<double> factors = factors_of(observations, analyser, analysis);
  const std::vector<double> means = moments_of(priors).mean;
  for (std::size_t k = 0; k < priors.size(); ++k) {
    for (double& value : priors[k]) value += (std::sqrt(factors[k]) - 1) * (value - means[k]);
  }
}

}  // namespace volley
