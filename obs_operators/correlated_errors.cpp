#include "obs_operators/correlated_errors.hpp"

#include <numeric>

#include "core/digest.hpp"
#include "core/elementary.hpp"
#include "core/error.hpp"
#include "core/parallel/delivery.hpp"

namespace volley {
namespace {

struct ErrorLink {
  std::size_t place;
  std::size_t before;
  double correlation;
  double rest;  ///< The root of 1 less its square.
};

/// Null unless its error is part of a chain, as it is drawn or else as the analysis takes it.
const ErrorCorrelation* correlation_of(const Observation& one,
                                       std::span<const ObservationType> types, bool as_drawn) {
  const ObservationType* const type = type_among(types, one);
  const bool is_chained = type != nullptr && one.error_variance > 0 &&
                          std::isfinite(one.location.x + one.location.y + one.location.z) &&
                          (as_drawn ? type->correlation.length > 0 : type->correlation.is_heeded());
  return is_chained ? &type->correlation : nullptr;
}

/// Four numbers that name its chain, and its order within that. Adding 0 drops the sign of a zero.
std::array<double, 5> place_in_chain(const Observation& one, const ErrorCorrelation& correlation) {
  const auto type = static_cast<double>(one.type);
  const auto time = static_cast<double>(one.time.count());
  const Location& at = one.location;
  if (correlation.vertical != Vertical::none) return {type, at.x + 0, at.y + 0, time, at.z};
  return {type, static_cast<double>(at.vertical), has_a_level(at.vertical) ? at.z + 0 : 0, 0, time};
}

std::uint64_t chain_of(const Observation& one, const ErrorCorrelation& correlation) {
  const std::array<double, 5> place = place_in_chain(one, correlation);
  return hash_of(std::span(place).first(4), 0);
}

/// Each chain's from its start.
std::vector<ErrorLink> links_among(std::span<const Observation> all,
                                   std::span<const ObservationType> types, bool as_drawn) {
  std::vector<std::pair<std::array<double, 5>, std::size_t>> order;
  for (std::size_t k = 0; k < all.size(); ++k) {
    if (const ErrorCorrelation* correlation = correlation_of(all[k], types, as_drawn))
      order.emplace_back(place_in_chain(all[k], *correlation), k);
  }
  std::ranges::sort(order);
  std::vector<ErrorLink> links;
  for (std::size_t i = 1; i < order.size(); ++i) {
    if (!std::equal(order[i].first.begin(), order[i].first.end() - 1, order[i - 1].first.begin()))
      continue;
    const Location& here = all[order[i].second].location;
    const Location& last = all[order[i - 1].second].location;
    const ObservationType& type = *type_among(types, all[order[i].second]);
    const Vertical vertical = type.correlation.vertical;
    if (vertical != Vertical::none && (here.vertical != vertical || last.vertical != vertical))
      throw run_failed("a sounding of '{}' is not in the coordinate of its error_correlation",
                       type.name);
    const double gap = (vertical != Vertical::none ? here.z - last.z
                                                   : type.correlation.domain.distance(here, last)) /
                       type.correlation.length;
    if (gap < 1e-9)
      throw run_failed(
          "two observations of '{}' lie at one point, or so near that its error_correlation makes "
          "their errors equal: {}{}",
          type.name, type.correlation.domain.describe(here),
          has_a_level(here.vertical) ? fmt::format(", level {:g}", here.z) : "");
    links.push_back(
        {order[i].second, order[i - 1].second, math::exp(-gap), std::sqrt(-math::expm1(-2 * gap))});
  }
  return links;
}

/// Calls `change(observations, row_of)` on each rank, with whole chains in their input order.
template <typename Change>
void with_whole_chains(const ObservationSpace& mine, bool as_drawn, Rows& values, Change change) {
  Communicator& comm = mine.comm();
  std::vector<std::vector<std::size_t>> items(comm.size());
  for (std::size_t i = 0; i < (as_drawn ? mine.size() : mine.selected().size()); ++i) {
    const std::size_t k = as_drawn ? i : mine.selected()[i];
    if (const ErrorCorrelation* correlation = correlation_of(mine[k], mine.types(), as_drawn))
      items[chain_of(mine[k], *correlation) % comm.size()].push_back(k);
  }
  const Delivery delivery(std::move(items), comm);
  const auto numbers = delivery.send([&](std::size_t k) { return mine.numbers()[k]; });
  const auto arrived = delivery.send([&](std::size_t k) { return mine[k]; });
  Rows rows = delivery.send_rows(values.length(), values.copier());
  std::vector<std::size_t> order(numbers.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return numbers[i]; });
  std::vector<Observation> chains;
  for (const std::size_t i : order) chains.push_back(arrived[i]);
  comm.together([&] { change(chains, [&](std::size_t place) { return rows[order[place]]; }); });

  delivery.reply(values.length(), rows.copier(), [&](std::size_t, std::size_t k, auto row) {
    std::ranges::copy(row, values[k].begin());
  });
}

}  // namespace

void Decorrelation::apply(std::vector<Term>& row, std::span<const Term> row_before) const {
  for (Term& term : row) term.weight *= own;
  for (const Term& term : row_before) row.push_back({term.index, earlier * term.weight});
}

std::vector<Decorrelation> decorrelation_of(std::span<const Observation> observations,
                                            std::span<const ObservationType> types) {
  std::vector<Decorrelation> steps;
  for (const ErrorLink& link : links_among(observations, types, false)) {
    const double ratio =
        observations[link.place].error_variance / observations[link.before].error_variance;
    steps.push_back(
        {link.place, link.before, 1 / link.rest, -link.correlation * std::sqrt(ratio) / link.rest});
  }
  std::ranges::reverse(steps);
  return steps;
}

std::vector<Decorrelation> decorrelation_of_selected(const ObservationSpace& whole,
                                                     Communicator& comm) {
  std::vector<Decorrelation> steps;
  if (!whole.has_correlated_errors()) return steps;
  std::vector<Observation> selected;
  for (const std::size_t k : whole.selected()) selected.push_back(whole[k]);
  comm.together([&] { steps = decorrelation_of(selected, whole.types()); });
  return steps;
}

IndependentErrors::IndependentErrors(const ObservationSpace& original) : original_(original) {
  if (!original.has_correlated_errors()) return;
  ObservationSpace& copy = copy_.emplace(original.share(), original.types_, original.control_,
                                         original.start_, original.time_, original.comm());
  copy.verticals_ = original.verticals_;
  copy.diagnostics_.flags = original.diagnostics_.flags;
  copy.selected_ = original.selected_;
  copy.total_selected_ = original.total_selected_;
  copy.original_ = &original;
  renew();
}

void IndependentErrors::renew() {
  if (!copy_) return;
  const std::size_t members = original_.member_values().length();
  Rows both(original_.size(), members + 1);
  for (std::size_t k = 0; k < both.size(); ++k)
    *std::ranges::copy(original_.member_values()[k], both[k].begin()).out = original_[k].value;
  decorrelate(original_, both);
  copy_->member_values_ = Rows(both.size(), members);
  for (std::size_t k = 0; k < both.size(); ++k) {
    std::ranges::copy(both[k].first(members), copy_->member_values_[k].begin());
    copy_->mine_.observations[k].value = both[k].back();
  }
  copy_->diagnostics_.prior = moments_of(copy_->member_values_);
}

void decorrelate(const ObservationSpace& observations, Rows& values) {
  if (!observations.has_correlated_errors()) return;
  with_whole_chains(
      observations, false, values, [&](std::span<const Observation> chains, auto row_of) {
        for (const Decorrelation& step : decorrelation_of(chains, observations.types()))
          std::ranges::transform(row_of(step.place), row_of(step.before),
                                 row_of(step.place).begin(), step);
      });
}

void correlate(const ObservationSpace& observations, std::span<double> noise) {
  if (std::ranges::none_of(observations.types(),
                           [](const ObservationType& type) { return type.correlation.length > 0; }))
    return;
  Rows values(noise.size(), 1);
  std::ranges::copy(noise, values.from(0, noise.size()).begin());
  with_whole_chains(
      observations, true, values, [&](std::span<const Observation> chains, auto row_of) {
        for (const ErrorLink& link : links_among(chains, observations.types(), true))
          row_of(link.place)[0] =
              link.correlation * row_of(link.before)[0] + link.rest * row_of(link.place)[0];
      });
  std::ranges::copy(values.from(0, noise.size()), noise.begin());
}

Chained count_chained(std::span<const Observation> mine, const ObservationType& type,
                      std::span<const ObservationType> types, Communicator& comm) {
  std::vector<std::uint64_t> chains;
  for (const Observation& one : mine) {
    if (correlation_of(one, types, true) == &type.correlation)
      chains.push_back(chain_of(one, type.correlation));
  }
  const Delivery delivery(
      chains.size(), [&](std::size_t k) { return chains[k] % comm.size(); }, comm);
  chains = delivery.send([&](std::size_t k) { return chains[k]; });
  std::ranges::sort(chains);
  std::size_t alone = 0;
  for (auto first = chains.begin(); first != chains.end();) {
    const auto end = std::upper_bound(first, chains.end(), *first);
    if (end - std::exchange(first, end) == 1) ++alone;
  }
  return {comm.sum(chains.size()), comm.sum(alone)};
}

}  // namespace volley
