#include "assim_tools/analysis_kind.hpp"
#include "assim_tools/global/jitter.hpp"
#include "core/elementary.hpp"
#include "core/parallel/sums.hpp"

namespace volley {
namespace {

struct ParticleSettings {
  double threshold;
  double regularisation;
  std::uint64_t seed;
};

/// Systematic resampling: evenly spaced draws from the weights.
std::vector<std::size_t> systematic_resample(std::span<const double> weights, double offset) {
  std::vector<std::size_t> parents;
  double below = weights[0];
  for (std::size_t parent = 0; parents.size() < weights.size(); parents.push_back(parent)) {
    const double draw =
        (static_cast<double>(parents.size()) + offset) / static_cast<double>(weights.size());
    while (below < draw && parent + 1 < weights.size()) below += weights[++parent];
  }
  return parents;
}

void copy_member(const EnsembleComplete& from, std::size_t parent, EnsembleComplete& to,
                 std::size_t m) {
  for (std::size_t t = 0; t < from.tile_count(); ++t)
    std::copy_n(from.tile(t).row(parent), from.tile(t).lanes, to.tile(t).row(m));
}

/// The bootstrap particle filter. The copies that resampling makes are jittered (Musso et al.
/// 2001).
class ParticleFilter final : public EnsembleAnalysis {
 public:
  ParticleFilter(const ParticleSettings& settings, std::size_t size, Communicator& comm)
      : EnsembleAnalysis(comm), settings_(settings), size_(size) {}

  Distribution distribute(std::span<const Location> /*typical*/) override {
    return Distribution::blocks(size_, comm_);
  }

  [[nodiscard]] std::vector<Column> columns() const override {
    return {{"effective_members", {{"long_name", "one over the sum of the squared weights"}}},
            {"resampled", {{"long_name", "1 if the members were resampled"}}}};
  }

 private:
  void weigh(std::vector<double>& weights, const ObservationSpace& observations) const {
    std::vector<double> logs = sums_over_ranks(weights.size(), comm_, [&](auto add) {
      for (const std::size_t k : observations.selected()) {
        const std::span<const double> priors = observations.member_values()[k];
        const double value = observations[k].value;
        const double variance = observations[k].error_variance;
        const double best =
            std::ranges::min(priors, {}, [&](double x) { return std::abs(value - x); });
        // A huge misfit that all members share would leave no digits for the other observations.
        const bool is_far = math::square(value - best) > 1e8 * variance;
        for (std::size_t m = 0; const double x : priors) {
          const double misfit =
              is_far ? (best - x) * ((value - x) + (value - best)) : math::square(value - x);
          add(m++, -misfit / (2 * variance));
        }
      }
    });
    for (std::size_t m = 0; m < logs.size(); ++m) logs[m] += math::log(weights[m]);
    const double largest = std::ranges::max(logs);
    double sum = 0;
    for (std::size_t m = 0; m < logs.size(); ++m) sum += weights[m] = math::exp(logs[m] - largest);
    for (double& weight : weights) weight /= sum;
  }

  void resample(AugmentedEnsemble& state, double effective, const Random& random) const {
    std::vector<double>& weights = *state.weights;
    const std::size_t members = weights.size();
    const auto count = static_cast<double>(members);
    const std::vector<std::size_t> parents =
        systematic_resample(weights, random.uniform(members)[0]);
    if (effective < 1.01) weights.assign(members, 1 / count);  // One member has no spread.
    auto dimensions = static_cast<double>(size_);
    for (const AugmentedEnsemble::Block& block : state.blocks)
      dimensions += block.sites == nullptr
                        ? static_cast<double>(block.members->layout().elements().size())
                        : 0;
    const double width = settings_.regularisation * math::pow(count, -1 / (dimensions + 4)) /
                         std::sqrt(1 - 1 / (effective < 1.01 ? count : effective));
    const Jitter jitter(state, width, comm_);
    std::vector<EnsembleComplete> before;
    for (const EnsembleComplete* ensemble : state.all()) before.push_back(ensemble->copy());
    for (std::size_t m = 0; m < members; ++m) {
      for (std::size_t e = 0; EnsembleComplete * ensemble : state.all())
        copy_member(before[e++], parents[m], *ensemble, m);
      const bool is_a_twin = (m > 0 && parents[m - 1] == parents[m]) ||
                             (m + 1 < members && parents[m + 1] == parents[m]);
      if (is_a_twin && width > 0) jitter.add_to(state, m, random);
    }
    weights.clear();
  }

  std::vector<double> update(AugmentedEnsemble& state,
                             const ObservationSpace& observations) override {
    std::vector<double>& weights = *state.weights;
    const auto count = static_cast<double>(state.tiles().members());
    weights.resize(state.tiles().members(), 1 / count);
    weigh(weights, observations);
    double squares = 0;
    for (const double weight : weights) squares += weight * weight;
    const bool resamples = 1 / squares <= settings_.threshold * count || settings_.threshold == 1;
    if (resamples)
      resample(state, 1 / squares, {settings_.seed, Purpose::resampling, observations.time()});
    return {1 / squares, resamples ? 1.0 : 0.0};
  }

  ParticleSettings settings_;
  std::size_t size_;
};

}  // namespace

AnalysisKind particle_analysis() {
  const auto make = [](const Section& filter, const AnalysisSettings& analysis) {
    const ParticleSettings settings{filter.non_negative("resample_below"),
                                    filter.non_negative("regularisation"), analysis.seed};
    if (settings.threshold > 1) throw filter.mismatch("resample_below", "a fraction from 0 to 1");
    if (analysis.prior_inflation.is_adaptive || analysis.posterior_inflation.is_adaptive)
      throw filter.error("method",
                         "particle cannot take adaptive inflation, whose correlations are those of "
                         "members that count alike");
    const std::size_t size = analysis.space->size();
    return AnalysisPlan{
        [=](Communicator& comm) { return std::make_unique<ParticleFilter>(settings, size, comm); },
        [root = Jitter::bytes_for(analysis.members, size * (1 + analysis.lag)),
         copies = static_cast<double>(2 * (1 + analysis.lag) * size * analysis.members *
                                      sizeof(double))](double, std::size_t ranks) {
          return root + copies / static_cast<double>(ranks);
        }};
  };
  return {"particle",
          "The regularised bootstrap particle filter, for small models.",
          {{"resample_below", "0.5",
            "It resamples when the effective share of the members falls to this."},
           {"regularisation", "1",
            "The jitter of duplicates, as a multiple of the usual bandwidth times the spread."}},
          {.takes_incremental_update = false, .weighs_members = true},
          make};
}

}  // namespace volley
