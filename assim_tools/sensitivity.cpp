#include "assim_tools/sensitivity.hpp"

#include <numeric>

#include "assim_tools/neighbours.hpp"
#include "assim_tools/regression/tile_sites.hpp"
#include "core/parallel/exact_sums.hpp"
#include "core/parallel/sums.hpp"

namespace volley {
namespace {

/// For each member, or with `sizes` the one sum of all their sizes.
std::vector<double> sums_of(const EnsembleComplete& gradients, bool sizes, Communicator& comm) {
  return sums_over_ranks(sizes ? 1 : gradients.members(), comm, [&](auto add) {
    for (std::size_t t = 0; t < gradients.tile_count(); ++t) {
      const ConstTile tile = gradients.tile(t);
      for (std::size_t m = 0; m < tile.members; ++m) {
        for (std::size_t i = 0; i < tile.slots.size(); ++i)
          sizes ? add(0, std::abs(tile.row(m)[i])) : add(m, tile.row(m)[i]);
      }
    }
  });
}

std::vector<double> tapers_of(const Station& station, std::span<const std::size_t> elements,
                              std::span<const Site> places, const StateSpace& space,
                              const Localization& localization) {
  std::vector<double> tapers(elements.size());
  for (std::size_t i = 0; i < tapers.size(); ++i) {
    if (station.excluded == 0 || (space.bit_of(elements[i]) & station.excluded) == 0)
      tapers[i] = localization.taper(half_widths_to(places[i], station, space.domain()));
  }
  return tapers;
}

/// For each observation, the sum over the elements of the taper times the product of their rows. No
/// value of `shapes` is larger than 1.
std::vector<double> tapered_products(std::span<const AcceptedObservation> accepted,
                                     const Rows& shapes, const EnsembleComplete& gradients,
                                     const StateSpace& space, const Localization& localization,
                                     Communicator& comm) {
  const Layout& layout = gradients.layout();
  TileSites sites(layout, space, localization);
  Neighbourhood neighbourhood(sites.boxes(), localization, comm);
  const Delivery delivery = halo_delivery(accepted, neighbourhood, comm);
  const Arrivals near(delivery, accepted, shapes);
  const double bound = sums_of(gradients, true, comm)[0];
  ExactSums here(near.accepted.size(), bound);
  std::vector<double> products;
  sites.tree().for_each_reached(stations_of(near.accepted), [&](std::size_t t, auto nearby) {
    const ConstTile tile = gradients.tile(t);
    std::vector<Site> places;
    for (const std::size_t element : tile.slots.of(layout.elements()))
      places.push_back(localization.site(space.location(element)));
    for (const Station& station : nearby) {
      const std::vector<double> tapers =
          tapers_of(station, tile.slots.of(layout.elements()), places, space, localization);
      for (const AcceptedObservation& one :
           std::span(near.accepted).subspan(station.first, station.count)) {
        products.assign(tapers.size(), 0);
        for (std::size_t m = 0; m < tile.members; ++m) {
          for (std::size_t i = 0; i < products.size(); ++i)
            products[i] += near.rows[one.row][m] * tile.row(m)[i];
        }
        for (std::size_t i = 0; i < products.size(); ++i)
          here.add(one.row, tapers[i] * products[i]);
      }
    }
  });
  std::vector<std::array<double, 2>> sums(accepted.size());
  delivery.reply(
      2,
      [&](std::size_t a, std::span<double> row) {
        std::ranges::copy(here.parts_of(a), row.begin());
      },
      [&](std::size_t, std::size_t k, auto part) {
        sums[k] = {sums[k][0] + part[0], sums[k][1] + part[1]};
      });
  std::vector<double> totals;
  for (const auto& [coarse, fine] : sums) totals.push_back(coarse + fine);
  return totals;
}

}  // namespace

std::vector<double> observation_impacts(const ObservationSpace& observations,
                                        const Rows& posteriors, const EnsembleComplete& gradients,
                                        const StateSpace& space, const Localization& localization) {
  const std::vector<AcceptedObservation> accepted = accepted_of(observations, space, localization);
  const std::vector<double> means = moments_of(posteriors).mean;
  Rows shapes(posteriors.size(), posteriors.length());
  std::vector<double> sizes;
  for (const AcceptedObservation& one : accepted) {
    const std::span<double> shape = shapes[one.row];
    double size = std::numeric_limits<double>::min();
    for (std::size_t m = 0; m < shape.size(); ++m)
      size = std::max(size, std::abs(shape[m] = posteriors[one.row][m] - means[one.row]));
    for (double& value : shape) value /= size;
    sizes.push_back(size);
  }
  std::vector<double> products;
  if (localization.is_active() || localization.excludes_variables) {
    products =
        tapered_products(accepted, shapes, gradients, space, localization, observations.comm());
  } else {
    const std::vector<double> total = sums_of(gradients, false, observations.comm());
    for (const AcceptedObservation& one : accepted)
      products.push_back(
          std::inner_product(total.begin(), total.end(), shapes[one.row].begin(), 0.0));
  }
  std::vector<double> impacts(observations.size(), missing);
  for (std::size_t k = 0; k < accepted.size(); ++k) {
    impacts[accepted[k].row] = accepted[k].innovation / accepted[k].error_variance * sizes[k] *
                               products[k] / static_cast<double>(posteriors.length() - 1);
  }
  return impacts;
}

}  // namespace volley
