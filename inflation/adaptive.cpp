#include "inflation/adaptive.hpp"

#include "core/keys/quantities.hpp"

namespace volley {
namespace {

/// The field that holds a variable's factors has this after its name, as in DART.
constexpr const char* factor_suffix = "_priorinf_mean";

AdaptiveSettings read_adaptive(const Section& section, const InflationContext& context,
                               bool is_gamma) {
  const auto [lowest, highest] = read_interval(section, "bounds");
  AdaptiveSettings settings{is_gamma, section.positive("sd"), lowest, highest,
                            section.non_negative("damping")};
  if (lowest <= 0) throw section.error("bounds", "the lowest factor must be positive");
  if (settings.damping > 1) throw section.error("damping", "expected a fraction from 0 to 1");

  const StateSpace& space = context.model->space();
  section.unused_because("since the ensemble's file holds the factors", "value");
  if (context.file &&
      context.file->count_companions(factor_suffix, space) == space.variables().size())
    return settings;
  section.imply("value", fmt::format("{}", std::clamp(1.0, lowest, highest)));
  settings.first = section.positive("value");
  if (settings.first < lowest || settings.first > highest)
    throw section.error("value", "it lies outside the bounds");
  return settings;
}

std::vector<double> stored_factors(const InflationContext& context,
                                   const Distribution& distribution) {
  if (!context.file) return {};
  Communicator& comm = distribution.comm();
  std::vector<double> block;
  comm.together([&] {
    block = context.file->read_companion(factor_suffix, context.model->space(),
                                         share(distribution.size(), comm.size(), comm.rank()));
  });
  return by_slot_from(block, distribution);
}

InflationKind adaptive_kind(const std::string& name, const std::string& help, bool is_gamma) {
  const auto make = [is_gamma](const Section& section, const InflationContext& context) {
    const AdaptiveSettings settings = read_adaptive(section, context, is_gamma);
    return InflationPlan{[settings, context](const Distribution& distribution) {
      auto inflation = std::make_unique<AdaptiveInflation>(settings, distribution);
      inflation->start_from(stored_factors(context, distribution));
      return inflation;
    }};
  };
  return {name,
          help,
          {{"value", "", "The factor on the variance to start from. The default is 1."},
           {"sd", "0.3", "The standard deviation of each factor. A larger one adapts faster."},
           {"bounds", "[1, 5]", "The lowest and the highest factor."},
           {"damping", "1", "The share of a factor's departure from 1 that each cycle keeps."}},
          {.only_side = Side::prior, .takes_groups = false},
          make};
}

}  // namespace

InflationKind adaptive_gaussian_inflation() {
  return adaptive_kind("adaptive_gaussian",
                       "A factor for each element, which the observations update (Anderson 2009).",
                       false);
}

InflationKind adaptive_gamma_inflation() {
  return adaptive_kind("adaptive_gamma",
                       "Adaptive factors with an inverse gamma distribution (El Gharamti 2018).",
                       true);
}

void AdaptiveInflation::start_from(std::span<const double> stored) {
  for (std::size_t t = 0; t < values_.tile_count(); ++t) {
    const Tile tile = values_.tile(t);
    std::fill_n(tile.values, 2 * tile.lanes, settings_.first);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end && !stored.empty(); ++slot) {
      const double factor = stored[slot];
      if (!std::isnan(factor))
        tile.at(0, slot) =
            std::clamp(factor, std::min(settings_.lowest, 1.0), std::max(settings_.highest, 1.0));
    }
  }
}

void AdaptiveInflation::apply(EnsembleComplete& ensemble, const Moments& moments, Time /*time*/) {
  for (std::size_t t = 0; t < values_.tile_count(); ++t) {
    const Tile tile = values_.tile(t);
    for (std::size_t lane = 0; lane < tile.lanes; ++lane) {
      double& factor = tile.row(0)[lane];
      factor = 1 + settings_.damping * (factor - 1);
      tile.row(1)[lane] = std::sqrt(factor) - 1;
    }
  }
  stretch(ensemble, moments.mean, values_.member(1));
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
  return {{{factor_suffix, "prior inflation factor", false}, values_.member(0)}};
}

void AdaptiveInflation::checkpoint(Archive& archive) {
  // The LETKF of version 1 had no adaptive factors, so it goes on from the first ones.
  if (archive.is_restoring() && !archive.has("inflation")) return;
  const Communicator& comm = distribution_.comm();
  std::vector<double> block = block_of(values_.member(0), distribution_);
  archive.stretch("inflation", distribution_.size(),
                  share(distribution_.size(), comm.size(), comm.rank()).begin, block);
  if (archive.is_restoring()) start_from(by_slot_from(block, distribution_));
}

}  // namespace volley
