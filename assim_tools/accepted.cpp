#include "assim_tools/accepted.hpp"

#include <numeric>

#include "assim_tools/neighbours.hpp"
#include "core/elementary.hpp"

namespace volley {
namespace {

/// As in DART, all observations of the assimilated types count as neighbours, even rejected ones,
/// unless they could not be placed in the vertical.
std::vector<Placed> crowd_of(const ObservationSpace& observations,
                             const Localization& localization) {
  std::vector<Placed> crowd;
  for (std::size_t k = 0; k < observations.size(); ++k) {
    const Site site = site_of(observations, k, localization);
    const Location& where = observations[k].location;
    const bool has_lost_its_level =
        !observations.verticals().empty() && std::isnan(observations.verticals()[k]) &&
        where.vertical != Vertical::none && std::isnan(observations.diagnostics().prior.mean[k]);
    const bool has_a_place = std::isfinite(site[0] + site[3] + where.y) && !has_lost_its_level;
    if (has_a_place && observations.use_of(k) == Use::assimilate)
      crowd.push_back({site, crowd.size()});
  }
  return crowd;
}

}  // namespace

Site site_of(const ObservationSpace& observations, std::size_t k,
             const Localization& localization) {
  Site site = localization.site(observations[k].location);
  if (!observations.verticals().empty())
    site[3] = localization.level_at(observations.verticals()[k]);
  return site;
}

std::vector<AcceptedObservation> accepted_of(const ObservationSpace& observations,
                                             const StateSpace& space,
                                             const Localization& localization,
                                             const Moments* moments) {
  const Moments& prior = moments != nullptr ? *moments : observations.diagnostics().prior;
  std::vector<AcceptedObservation> accepted;
  accepted.reserve(observations.selected().size());
  for (const std::size_t k : observations.selected()) {
    const ObservationType* type = observations.type_of(k);
    const double half_width =
        type != nullptr && type->half_width ? *type->half_width : localization.half_width;
    accepted.push_back({observations.numbers()[k], 0, k, site_of(observations, k, localization),
                        Localization::scale_of(half_width), prior.mean[k],
                        observations[k].value - prior.mean[k], observations[k].error_variance,
                        prior.variance[k]});
    accepted.back().type = static_cast<std::int32_t>(
        type != nullptr
            ? observations[k].type
            : -1 - static_cast<std::int64_t>(space.number_of(observations[k].element())));
    if (localization.usual_vertical_half_width > 0) {
      const double own = type != nullptr && type->vertical_half_width
                             ? *type->vertical_half_width
                             : localization.usual_vertical_half_width;
      accepted.back().vertical_scale = math::square(localization.vertical_half_width / own);
    }
    if (!localization.excludes_variables) continue;
    accepted.back().excluded = type == nullptr ? 0 : type->excluded;
    const std::span<const Term> footprint = observations.operators().footprint(k);
    accepted.back().variable =
        space.bit_of(footprint.empty() ? type->variable->offset : footprint.front().index);
  }
  if (localization.most_neighbours > 0)
    narrow_where_dense(accepted, crowd_of(observations, localization), localization,
                       observations.comm());
  return accepted;
}

// Each rank counts off those in its own share of the numbers.
void take_turns(std::span<AcceptedObservation> accepted, const ObservationSpace& observations) {
  Communicator& comm = observations.comm();
  const std::size_t total = observations.total();
  if (comm.size() == 1 || observations.total_selected() == total) {
    for (std::size_t k = 0; k < accepted.size(); ++k)
      accepted[k].turn = comm.size() == 1 ? k : accepted[k].index;
    return;
  }
  const Delivery delivery(
      accepted.size(),
      [&](std::size_t k) { return part_with(accepted[k].index, total, comm.size()); }, comm);
  const std::vector<std::size_t> numbers =
      delivery.send([&](std::size_t k) { return accepted[k].index; });
  std::vector<std::size_t> sorted = numbers;
  std::ranges::sort(sorted);
  const std::vector<std::size_t> counts = comm.counts_of(numbers.size());
  const auto before = static_cast<double>(std::reduce(counts.data(), counts.data() + comm.rank()));
  const Rows turns = delivery.reply(1, [&](std::size_t i, std::span<double> turn) {
    turn[0] =
        before + static_cast<double>(std::ranges::lower_bound(sorted, numbers[i]) - sorted.begin());
  });
  for (std::size_t k = 0; k < accepted.size(); ++k)
    accepted[k].turn = static_cast<std::size_t>(turns[k][0]);
}

std::span<const AcceptedObservation> with_turns(std::span<const AcceptedObservation> accepted,
                                                Range turns) {
  return {std::ranges::lower_bound(accepted, turns.begin, {}, &AcceptedObservation::turn),
          std::ranges::lower_bound(accepted, turns.end, {}, &AcceptedObservation::turn)};
}

std::span<const AcceptedObservation> first_reports(std::span<const AcceptedObservation> accepted,
                                                   std::size_t most) {
  std::size_t count = 0;
  while (count < accepted.size()) {
    std::size_t end = count + 1;
    while (end < std::min(count + longest_report, accepted.size()) &&
           follows(accepted[end - 1], accepted[end]))
      ++end;
    if (count > 0 && end > most) break;
    count = end;
    if (count >= most) break;
  }
  return accepted.first(count);
}

std::vector<Station> stations_of(std::span<const AcceptedObservation> accepted,
                                 std::size_t longest) {
  std::vector<Station> stations;
  for (std::size_t k = 0; k < accepted.size(); ++k) {
    if (k == 0 || stations.back().count == longest || !follows(accepted[k - 1], accepted[k]))
      stations.push_back(station_of(accepted[k], k, 0));
    ++stations.back().count;
  }
  return stations;
}

Arrivals::Arrivals(const Delivery& delivery, std::span<const AcceptedObservation> sent,
                   const Rows& values)
    : rows(delivery.send_rows(values.length(), [&](std::size_t k, std::span<double> row) {
        std::ranges::copy(values[sent[k].row], row.begin());
      })) {
  const std::vector<AcceptedObservation> arrived =
      delivery.send([&](std::size_t k) { return sent[k]; });
  std::vector<std::pair<std::size_t, std::size_t>> order;
  order.reserve(arrived.size());
  for (const AcceptedObservation& one : arrived) order.emplace_back(one.index, order.size());
  std::ranges::stable_sort(order);  // It merges, which suits the senders' sorted lists.
  accepted.reserve(arrived.size());
  for (const auto& [index, row] : order) accepted.emplace_back(arrived[row]).row = row;
}

}  // namespace volley
