#include "obs_operators/weights/forward_operators.hpp"

#include <numeric>

namespace volley {
namespace {

struct WeightedMembers {
  ConstElement members;
  double weight;
};

/// For `Count` members from `first` on.
template <std::size_t Count>
void add_up(std::span<const WeightedMembers> terms, std::size_t first, double* values) {
  std::array<double, Count> sums{};
  for (const auto& [members, weight] : terms) {
    for (std::size_t i = 0; i < Count; ++i) sums[i] += weight * members[first + i];
  }
  std::ranges::copy(sums, values);
}

}  // namespace

ForwardOperators::ForwardOperators(std::span<const Observation> observations,
                                   std::span<const ObservationType> types, const Rows& metadata) {
  entries_.reserve(observations.size() + 1);
  starts_.reserve(observations.size() + 1);
  terms_.reserve(2 * observations.size());
  for (const Observation& observation : observations) {
    const ObservationType* const type = type_among(types, observation);
    const Operator* forward = type == nullptr || type->has_no_weights(observation.location.vertical)
                                  ? nullptr
                                  : type->forward_operator.get();
    const std::span<const double> own =
        metadata.length() > 0 ? metadata[entries_.size()] : std::span<const double>();
    if (forward != nullptr && !type->metadata.empty() && (own.empty() || !all_finite(own)))
      forward = nullptr;
    const bool linear = forward == nullptr || forward->is_linear();
    entries_.push_back({starts_.size(), linear ? nullptr : forward});
    for (std::size_t reading = 0; reading < (linear ? 1 : forward->readings()); ++reading) {
      starts_.push_back(terms_.size());
      if (observation.is_identity()) terms_.push_back({observation.element(), 1});
      if (forward != nullptr) forward->locate_with(own, reading, observation.location, terms_);
    }
  }
  entries_.push_back({starts_.size(), nullptr});
  starts_.push_back(terms_.size());
}

std::vector<Term> ForwardOperators::jacobian(std::size_t k, std::span<const double> state) const {
  std::vector<Term> row(footprint(k).begin(), footprint(k).end());
  if (entries_[k].nonlinear == nullptr) return row;
  const std::size_t first = entries_[k].first_reading;
  std::vector<double> readings(entries_[k + 1].first_reading - first);
  for (std::size_t i = 0; i < readings.size(); ++i) {
    readings[i] = read(first + i, [&](const Term& term) { return state[term.index]; });
  }
  for (std::size_t i = 0; i < readings.size(); ++i) {
    const double slope = entries_[k].nonlinear->slope(readings, i);
    for (std::size_t t = starts_[first + i]; t < starts_[first + i + 1]; ++t)
      row[t - starts_[first]].weight *= slope;
  }
  return row;
}

// A counting sort, by the slots of their first terms. A short list stays in the cache as it is.
std::vector<std::size_t> ForwardOperators::order_for(const Halo& halo,
                                                     std::span<const std::size_t> which) const {
  constexpr std::size_t short_list = 256;
  constexpr std::size_t slots_together = 64;
  std::vector<std::size_t> order(which.begin(), which.end());
  if (order.size() <= short_list) return order;
  const auto group_of = [&](std::size_t k) {
    return footprint(k).empty() ? 0
                                : halo.slot_of(number_of(footprint(k).front())) / slots_together;
  };
  std::vector<std::size_t> starts;
  for (const std::size_t k : which) {
    starts.resize(std::max(starts.size(), group_of(k) + 1));
    ++starts[group_of(k)];
  }
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), std::size_t{0});
  for (const std::size_t k : which) order[starts[group_of(k)]++] = k;
  return order;
}

/// These observations have the same operator.
void ForwardOperators::apply_nonlinear(const Halo::Values& elements,
                                       std::span<const std::size_t> which, Rows& values) const {
  const Operator& forward = *entries_[which.front()].nonlinear;
  const std::size_t members = values.length();
  std::vector<double> readings;
  readings.reserve(forward.readings() * which.size() * members);
  for (std::size_t r = 0; r < forward.readings(); ++r) {
    for (const std::size_t k : which) {
      for (std::size_t m = 0; m < members; ++m)
        readings.push_back(read(entries_[k].first_reading + r,
                                [&](const Term& term) { return elements[number_of(term)][m]; }));
    }
  }
  std::vector<double> combined(which.size() * members);
  forward.combine_all(readings, combined);
  for (std::size_t i = 0; i < which.size(); ++i)
    std::copy_n(&combined[i * members], members, values[which[i]].begin());
}

// A linear operator takes all members at once, with the operations of `evaluate` in their order.
void ForwardOperators::apply(const Halo::Values& elements, std::span<const std::size_t> which,
                             Rows& values) const {
  std::vector<WeightedMembers> terms;
  std::vector<std::vector<std::size_t>> nonlinear;  // By operator.
  for (const std::size_t k : which) {
    const std::span<double> row = values[k];
    if (entries_[k].nonlinear != nullptr) {
      const auto known = std::ranges::find(nonlinear, entries_[k].nonlinear, [&](const auto& list) {
        return entries_[list.front()].nonlinear;
      });
      (known == nonlinear.end() ? nonlinear.emplace_back() : *known).push_back(k);
      continue;
    }
    if (footprint(k).empty()) {
      std::ranges::fill(row, missing);
      continue;
    }
    terms.clear();
    for (const Term& term : footprint(k))
      terms.emplace_back() = {elements[number_of(term)], term.weight};
    std::size_t m = 0;
    for (; m + 16 <= row.size(); m += 16) add_up<16>(terms, m, &row[m]);
    for (; m + 4 <= row.size(); m += 4) add_up<4>(terms, m, &row[m]);
    for (; m < row.size(); ++m) add_up<1>(terms, m, &row[m]);
  }
  const std::size_t together = divide_up(std::size_t{1} << 14U, values.length());
  for (const std::span<const std::size_t> list : nonlinear) {
    for (std::size_t first = 0; first < list.size(); first += together)
      apply_nonlinear(elements, overlap({first, first + together}, {0, list.size()}).of(list),
                      values);
  }
}

}  // namespace volley
