#include "assim_tools/accepted.hpp"

#include "assim_tools/neighbours.hpp"

namespace volley {
namespace {

/// As in DART, all observations of the assimilated types count as neighbours, even rejected ones.
std::vector<Placed> crowd_of(const ObservationSpace& observations,
                             const Localization& localization) {
  std::vector<Placed> crowd;
  for (std::size_t k = 0; k < observations.size(); ++k) {
    const Site site = localization.site(observations[k].location);
    const bool has_a_place = std::isfinite(site[0] + site[3] + observations[k].location.y);
    if (has_a_place && observations.use_of(k) == Use::assimilate)
      crowd.push_back({site, crowd.size()});
  }
  return crowd;
}

}  // namespace

std::vector<AcceptedObservation> accepted_of(const ObservationSpace& observations,
                                             const StateSpace& space,
                                             const Localization& localization, Communicator& comm) {
  const Moments& prior = observations.diagnostics().prior;
  std::vector<AcceptedObservation> accepted;
  accepted.reserve(observations.selected().size());
  for (const std::size_t k : observations.selected()) {
    const ObservationType* type = observations.type_of(k);
    const double half_width =
        type != nullptr && type->half_width ? *type->half_width : localization.half_width;
    accepted.push_back({k, localization.site(observations[k].location),
                        Localization::scale_of(half_width), prior.mean[k],
                        observations.innovation(k), observations[k].error_variance,
                        prior.variance[k]});
    if (!localization.excludes_variables) continue;
    accepted.back().excluded = type == nullptr ? 0 : type->excluded;
    accepted.back().variable = space.bit_of(observations.operators().footprint(k).front().index);
  }
  if (localization.most_neighbours > 0)
    narrow_where_dense(accepted, crowd_of(observations, localization), localization, comm);
  return accepted;
}

}  // namespace volley
