#include "assim_tools/ensemble/carried_priors.hpp"

#include "assim_tools/neighbours.hpp"
#include "localization/regions.hpp"

namespace volley {

CarriedPriors::CarriedPriors(const ObservationSpace& observations, const AnalysisSettings& settings)
    : accepted_(accepted_of(observations, *settings.space, settings.localization)) {
  std::erase_if(accepted_, [&](const AcceptedObservation& one) {
    return observations.route_of(one.row) != Route::window &&
           observations.route_of(one.row) != Route::given;
  });
  std::vector<Placed> points = placed(accepted_);
  const Layout layout(
      compact_tiles(points, settings.localization.tile_width, settings.localization));
  const auto at = [&](std::size_t slot) { return accepted_[layout.elements()[slot]]; };
  members_.emplace(observations.member_values().length(), layout).clear_padding();
  for (std::size_t slot = 0; slot < accepted_.size(); ++slot) {
    const Tile tile = members_->tile(layout.tile_of(slot));
    rows_.push_back(at(slot).row);
    for (std::size_t m = 0; const double prior : observations.member_values()[rows_.back()])
      tile.at(m++, slot) = prior;
  }
  sites_.emplace(
      layout, [&](std::size_t slot) { return at(slot).site; },
      [&](std::size_t slot) { return at(slot).variable; }, settings.localization);
  if (!settings.marginals.probit) return;
  std::vector<Marginal> marginals;
  for (const AcceptedObservation& one : accepted_)
    marginals.push_back(observations.type_of(one.row)->marginal);
  marginals_.emplace(std::move(marginals));
}

void CarriedPriors::copy_to(Rows& values) const {
  const Layout& layout = members_->layout();
  for (std::size_t slot = 0; slot < accepted_.size(); ++slot) {
    const ConstTile tile = members_->tile(layout.tile_of(slot));
    for (std::size_t m = 0; double& value : values[rows_[slot]]) value = tile.at(m++, slot);
  }
}

}  // namespace volley
