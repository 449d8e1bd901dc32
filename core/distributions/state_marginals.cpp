#include "core/distributions/state_marginals.hpp"

#include <algorithm>

#include "core/error.hpp"

namespace volley {

void StateMarginals::require_within_bounds(const EnsembleComplete& ensemble) const {
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const ConstTile tile = ensemble.tile(t);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
      const std::size_t element = ensemble.layout().elements()[slot];
      const Marginal& marginal = of(element);
      if (marginal.kind == Marginal::Kind::normal || !marginal.is_bounded()) continue;
      for (std::size_t m = 0; m < tile.members; ++m) {
        if (marginal.allows(tile.at(m, slot)) || std::isnan(tile.at(m, slot))) continue;
        const Variable& variable = space_->variable_at(element);
        throw run_failed(
            "'{0}' is {1:g} at point {2} of member {3}, which its {4} distribution does not allow; "
            "bounds.{0} would clamp it",
            variable.name, tile.at(m, slot), element - variable.offset + 1, m + 1,
            Marginal::names[static_cast<std::size_t>(marginal.kind)]);
      }
    }
  }
}

void StateMarginals::change_each(EnsembleComplete& ensemble, const Change& change,
                                 const std::function<bool(std::size_t)>& is_wanted) const {
  Probit probit(ensemble.members());
  std::vector<double> members(ensemble.members());
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const Tile tile = ensemble.tile(t);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
      const Marginal& marginal = of(ensemble.layout().elements()[slot]);
      if (marginal.kind == Marginal::Kind::normal || (is_wanted && !is_wanted(slot))) continue;
      for (std::size_t m = 0; m < tile.members; ++m) members[m] = tile.at(m, slot);
      if (!probit.fit(marginal, members)) continue;
      change(slot, members, probit);
      for (std::size_t m = 0; m < tile.members; ++m) tile.at(m, slot) = members[m];
    }
  }
}

InProbitSpace::InProbitSpace(EnsembleComplete& ensemble, const StateMarginals& marginals)
    : ensemble_(ensemble), marginals_(marginals), original_(ensemble.copy()) {
  marginals.change_each(ensemble, [](std::size_t, std::span<double> members, const Probit& probit) {
    probit.forward(members);
  });
}

// Elements with no spread were not transformed, and get their values back as well.
InProbitSpace::~InProbitSpace() {
  const Layout& layout = ensemble_.layout();
  std::vector<double> after(ensemble_.members());
  const auto take_back = [&](std::size_t slot, std::span<double> members, const Probit& probit) {
    const Tile tile = ensemble_.tile(layout.tile_of(slot));
    for (std::size_t m = 0; m < after.size(); ++m) after[m] = tile.at(m, slot);
    const auto is_unchanged = [&](double member, double found) {
      probit.forward({&member, 1});
      return member == found;
    };
    if (std::ranges::equal(members, after, is_unchanged)) return;
    probit.backward(after);
    std::ranges::copy(after, members.begin());
  };
  marginals_.change_each(original_, take_back);
  for (std::size_t t = 0; t < ensemble_.tile_count(); ++t) {
    const Tile tile = ensemble_.tile(t);
    const Tile found = original_.tile(t);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
      if (marginals_.of(layout.elements()[slot]).kind == Marginal::Kind::normal) continue;
      for (std::size_t m = 0; m < tile.members; ++m) tile.at(m, slot) = found.at(m, slot);
    }
  }
}

}  // namespace volley
