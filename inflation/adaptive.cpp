#include "inflation/adaptive.hpp"

#include "core/elementary.hpp"
#include "core/error.hpp"

namespace volley {

std::string adaptive_suffix(Side side, bool of_deviations) {
  return fmt::format("_{}inf_{}", side == Side::prior ? "prior" : "post",
                     of_deviations ? "sd" : "mean");
}

void AdaptiveInflation::start_from(std::span<const double> factors,
                                   std::span<const double> deviations) {
  for (std::size_t t = 0; t < values_.tile_count(); ++t) {
    const Tile tile = values_.tile(t);
    std::fill_n(tile.values, 2 * tile.lanes, settings_.first);
    std::fill_n(tile.row(2), tile.lanes, settings_.deviation);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
      if (!factors.empty() && !std::isnan(factors[slot]))
        tile.at(0, slot) = std::clamp(factors[slot], std::min(settings_.lowest, 1.0),
                                      std::max(settings_.highest, 1.0));
      if (!deviations.empty() && !std::isnan(deviations[slot]))
        tile.at(2, slot) = std::max(deviations[slot], 0.0);
    }
  }
  if (settings_.is_uniform) make_uniform();
}

/// As in DART, the first element's stand for all.
void AdaptiveInflation::make_uniform() {
  const std::optional<std::size_t> slot = distribution_.slot_of(0);
  for (std::size_t row = 0; row < uniform_.size(); ++row)
    uniform_[row] = slot ? values_.tile(values_.layout().tile_of(*slot)).at(row, *slot) : 0;
  distribution_.comm().add_exactly(uniform_);
  spread_uniform();
}

void AdaptiveInflation::spread_uniform() {
  for (std::size_t t = 0; t < values_.tile_count(); ++t) {
    const Tile tile = values_.tile(t);
    for (std::size_t row = 0; row < uniform_.size(); ++row)
      std::fill_n(tile.row(row), tile.lanes, uniform_[row]);
  }
}

void AdaptiveInflation::apply(EnsembleComplete& ensemble, const Moments& moments, Time /*time*/) {
  const auto damp = [&](double& factor, double& growth) {
    factor = 1 + settings_.damping * (factor - 1);
    growth = std::sqrt(factor) - 1;
  };
  damp(uniform_[0], uniform_[1]);
  for (std::size_t t = 0; t < values_.tile_count(); ++t) {
    const Tile tile = values_.tile(t);
    for (std::size_t lane = 0; lane < tile.lanes; ++lane)
      damp(tile.row(0)[lane], tile.row(1)[lane]);
  }
  apply_again(ensemble, moments);
}

// Every rank goes through all the observations, a stretch at a time (Anderson 2007b).
void AdaptiveInflation::learn(const ObservationSpace& observations, const Moments& moments) {
  if (!settings_.is_uniform) return;
  constexpr std::size_t together = std::size_t{1} << 16U;
  const auto statistics_of = [&](std::size_t k) {
    return InnovationStatistics{0, math::square(observations[k].value - moments.mean[k]),
                                moments.variance[k], observations[k].error_variance};
  };
  std::span<const std::size_t> left = observations.selected();
  for (std::size_t first = 0; first < observations.total(); first += together) {
    std::size_t count = 0;
    while (count < left.size() && observations.numbers()[left[count]] < first + together) ++count;
    const Gathering all(left.first(count), observations.numbers(), observations.comm());
    for (const InnovationStatistics& one : all.send(statistics_of)) {
      if (!std::isnan(one.innovation_squared)) update_uniform(settings_, one, uniform_);
    }
    left = left.subspan(count);
  }
  spread_uniform();
}

/// Each is the mean of the factors of the elements that the operator reads.
void AdaptiveInflation::set_factors_in_window(ObservationSpace& observations,
                                              std::span<double> factors) const {
  const Halo::Values field(observations.halo_on(distribution_), values_);
  const ForwardOperators& operators = observations.operators();
  for (std::size_t w = 0; w < factors.size(); ++w) {
    double sum = 0;
    double weights = 0;
    for (const Term& term : operators.footprint(observations.window().observation(w))) {
      sum += std::abs(term.weight) * field[operators.number_of(term)][0];
      weights += std::abs(term.weight);
    }
    factors[w] = sum / weights;
  }
}

std::vector<FieldValues> AdaptiveInflation::fields() const {
  const std::string what =
      settings_.side == Side::prior ? "prior inflation factor" : "posterior inflation factor";
  return {{{adaptive_suffix(settings_.side, false), what, false}, values_.member(0)},
          {{adaptive_suffix(settings_.side, true), "standard deviation of the " + what, false},
           values_.member(2)}};
}

void AdaptiveInflation::checkpoint(Archive& archive) {
  const Communicator& comm = distribution_.comm();
  const std::string name = settings_.side == Side::prior ? "inflation" : "posterior_inflation";
  // Earlier versions had no deviations, and the LETKF of version 1 had no factors.
  const auto saved = [&](const std::string& entry, std::size_t row) {
    if (archive.is_restoring() && !archive.has(entry)) return values_.member(row);
    std::vector<double> block = block_of(values_.member(row), distribution_);
    archive.stretch(entry, distribution_.size(),
                    share(distribution_.size(), comm.size(), comm.rank()).begin, block);
    return archive.is_restoring() ? by_slot_from(block, distribution_) : block;
  };
  const std::vector<double> factors = saved(name, 0);
  const std::vector<double> deviations = saved(name + "_sd", 2);
  if (archive.is_restoring()) start_from(factors, deviations);
}

}  // namespace volley
