#include "assim_tools/own/gathered.hpp"
#include "assim_tools/own/own_kinds.hpp"
#include "core/error.hpp"

namespace volley {
namespace {

/// Brings each block of the ensemble to rank 0, where a user's function analyses it.
class OwnAnalysis final : public EnsembleAnalysis {
 public:
  OwnAnalysis(std::shared_ptr<const WholeAnalysis> analysis, std::string name,
              std::shared_ptr<const StateSpace> space, Communicator& comm)
      : EnsembleAnalysis(comm),
        analysis_(std::move(analysis)),
        name_(std::move(name)),
        space_(std::move(space)) {}

  Distribution distribute(std::span<const Location> /*typical*/) override {
    return Distribution::blocks(space_->size(), comm_);
  }

 private:
  std::vector<double> update(AugmentedEnsemble& state,
                             const ObservationSpace& observations) override {
    const auto [observed, places] = all_selected(observations);
    Communicator alone = Communicator::alone();
    for (const AugmentedEnsemble::Block& block : state.blocks) {
      EnsembleComplete& members = *block.members;
      const std::span<const std::size_t> elements = members.layout().elements();
      std::vector<std::size_t> keys(elements.begin(), elements.end());
      for (std::size_t slot = 0; slot < block.observations.size(); ++slot)
        keys[slot] = observations.numbers()[block.observations[slot]];
      const GatheredColumns columns(keys, block.sites != nullptr ? comm_ : alone);
      if (columns.size() == 0) continue;
      const auto where = columns.rows(1, [&](std::size_t, std::size_t slot) {
        if (block.sites == nullptr) return Location{missing, missing};
        return state.is_a_state(block) ? space_->location(elements[slot])
                                       : observations[block.observations[slot]].location;
      });
      std::vector<double> values = columns.rows(
          members.members(), [&](std::size_t m, std::size_t s) { return members.element(s)[m]; });
      comm_.on_root([&, &all = observed, &at = places] { analyse(values, where, all, at); });
      comm_.broadcast(values);
      for (std::size_t slot = 0; slot < elements.size(); ++slot) {
        for (std::size_t m = 0; m < members.members(); ++m)
          members.element(slot).set(m, values[m * columns.size() + columns.place_of(slot)]);
      }
    }
    return {};
  }

  /// An element that has no value, as on land, keeps none.
  void analyse(std::span<double> ensemble, std::span<const Location> where,
               const ObservedPriors& observed, std::span<const Location> places) const {
    const std::vector prior(ensemble.begin(), ensemble.end());
    const auto failure = [&](std::string_view cause) {
      return run_failed("{} failed in the analysis at {}: {}", name_,
                        format_duration(observed.time), cause);
    };
    try {
      analysis_->analyse(ensemble, positions_of(where), observed, positions_of(places));
    } catch (...) {
      throw failure(current_error().what());
    }
    for (std::size_t i = 0; i < prior.size(); ++i) {
      if (!std::isfinite(prior[i]))
        ensemble[i] = prior[i];
      else if (!std::isfinite(ensemble[i]))
        throw failure(fmt::format("its result has a NaN or an infinity, at [{}, {}]",
                                  i / where.size(), i % where.size()));
    }
  }

  [[nodiscard]] WholeAnalysis::Positions positions_of(std::span<const Location> places) const {
    const bool has_levels = std::ranges::any_of(space_->variables(), [](const Variable& one) {
      return one.grid->vertical().kind != Vertical::none;
    });
    const Domain& domain = space_->domain();
    WholeAnalysis::Positions positions{domain.dimensions + (has_levels ? 1 : 0), {}};
    for (const Location& where : places) {
      for (const DomainAxis& axis : domain.axes()) positions.values.push_back(axis.of(where));
      if (has_levels) positions.values.push_back(has_a_level(where.vertical) ? where.z : missing);
    }
    return positions;
  }

  std::shared_ptr<const WholeAnalysis> analysis_;
  std::string name_;
  std::shared_ptr<const StateSpace> space_;
};

}  // namespace

AnalysisKind own_analysis(const WholeAnalysisKind& analysis) {
  const auto make = [analysis](const Section& filter, const AnalysisSettings& settings) {
    const auto own = filter.blame("", [&] { return analysis.make(filter, settings.seed); });
    if (!own) throw filter.error("method", "its factory made no analysis");
    if (settings.localization.excludes_variables)
      throw filter.error("method", "a whole analysis cannot heed a type's `changes`; a solver can");
    if (settings.localization.is_active())
      filter.warn("method",
                  "a whole analysis does its own localization, so Volley's serves only an adaptive "
                  "inflation");
    const auto members = static_cast<double>(settings.members);
    return AnalysisPlan{[own, name = analysis.name, space = settings.space](Communicator& comm) {
                          return std::make_unique<OwnAnalysis>(own, name, space, comm);
                        },
                        [members, size = static_cast<double>(settings.space->size())](
                            double observations, std::size_t) {
                          return 4 * members * (size + observations) * sizeof(double);
                        }};
  };
  return {analysis.name, analysis.help, analysis.keys, {}, make};
}

}  // namespace volley
