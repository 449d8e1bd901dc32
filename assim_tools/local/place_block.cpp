#include "assim_tools/local/place_block.hpp"

namespace volley {
namespace {

constexpr std::size_t applied_together = 48;

Buffer zeroed(std::size_t size) {
  Buffer buffer(size);
  std::fill_n(buffer.data(), size, 0.0);
  return buffer;
}

}  // namespace

PlaceBlock::PlaceBlock(const ScaledObservations& observations, std::size_t members,
                       const Localization& localization, Simd simd, Time time)
    : observations_(observations),
      members_(members),
      time_(time),
      gram_(observations, members, localization, simd),
      multiply_(simd),
      change_{zeroed(members * observations.length), zeroed(members * observations.length)},
      sums_(zeroed((members + 1) * observations.length)),
      work_(zeroed(3 * applied_together * observations.length)) {}

void PlaceBlock::add(const SitedTile& target, bool is_present_state) {
  for (std::size_t lane = 0; lane < target.active; ++lane) {
    const Place place{target.site(lane), target.variables == nullptr ? 0 : target.variables[lane]};
    if (last_ == elements_.end() || last_->first != place)
      last_ = elements_.try_emplace(place).first;
    last_->second.all.push_back({target.tile.values + lane, target.tile.lanes});
    last_->second.of_the_state += is_present_state ? 1 : 0;
  }
}

void PlaceBlock::solve_with(std::span<const Station> nearby, const std::function<void()>& solve) {
  nearby_ = nearby;
  places_.clear();
  for (const auto& entry : elements_) places_.push_back(entry.first);
  solve();
  elements_.clear();
  last_ = elements_.end();
}

std::span<const WeightedRow> PlaceBlock::reaching(const Place& place, std::size_t most) {
  gram_.find_weights(place, nearby_, most, reaching_);
  return reaching_;
}

void PlaceBlock::with_sums(std::span<const Place> places,
                           const std::function<void(const Place&, double* rows)>& use) {
  while (!places.empty()) {
    const std::span<const Place> some = places.first(std::min(places.size(), gram_.most_places()));
    flops += static_cast<double>(gram_.accumulate(some, nearby_) * members_ * (members_ + 3));
    for (std::size_t p = 0; p < some.size(); ++p) {
      gram_.unpack(p, sums_.data());
      use(some[p], sums_.data());
    }
    places = places.subspan(some.size());
  }
}

void PlaceBlock::apply_together(std::span<const Element> elements) {
  const auto& [left, right, terms] = change_;
  const std::size_t count = elements.size();
  const std::size_t length = observations_.length;
  double* const anomalies = work_.data();
  double* const projected = anomalies + applied_together * length;
  double* const changes = projected + applied_together * length;
  for (double* row = anomalies; const auto [values, stride] : elements) {
    double sum = 0;
    for (std::size_t m = 0; m < members_; ++m) sum += row[m] = values[m * stride] - values[0];
    const double mean = sum / static_cast<double>(members_);
    for (std::size_t m = 0; m < members_; ++m) row[m] -= mean;
    row += length;
  }
  if (terms > 0)
    multiply_({count, members_, terms}, {anomalies, length},
              {left.data(), round_up(terms, lane_multiple)}, {projected, length});
  multiply_({count, terms > 0 ? terms : members_, members_},
            {terms > 0 ? projected : anomalies, length}, {right.data(), length}, {changes, length});
  for (const double* row = changes; const auto [values, stride] : elements) {
    for (std::size_t m = 0; m < members_; ++m) values[m * stride] += row[m];
    row += length;
  }
  flops += 2 * static_cast<double>(count * members_ * (terms > 0 ? 2 * terms : members_));
}

void PlaceBlock::apply(const Place& place, double statistic) {
  const auto& [all, of_the_state] = elements_.at(place);
  for (std::size_t i = 0; i < all.size(); i += applied_together)
    apply_together(std::span(all).subspan(i, std::min(applied_together, all.size() - i)));
  if (!std::isnan(statistic)) statistics.emplace_back(statistic, of_the_state);
}

}  // namespace volley
