#include "assim_tools/global/ensemble_space.hpp"
#include "assim_tools/global/jitter.hpp"
#include "core/elementary.hpp"
#include "core/parallel/sums.hpp"
#include "filter/ensemble_filter.hpp"
#include "filter/experiment.hpp"

namespace volley {
namespace {

struct ParticleSettings {
  double threshold;
  double regularisation;
  std::uint64_t seed;
};

/// Systematic resampling: evenly spaced draws from the weights.
std::vector<std::size_t> survivors(std::span<const double> weights, double offset) {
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
class ParticleFilter final : public GlobalAnalysis {
 public:
  ParticleFilter(const ParticleSettings& settings, const StateSpace& space, Communicator& comm)
      : GlobalAnalysis(space, comm), settings_(settings) {}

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

  void resample(TiledEnsemble& state, double effective, const Random& random) const {
    std::vector<double>& weights = *state.weights;
    const std::size_t members = weights.size();
    const auto count = static_cast<double>(members);
    const std::vector<std::size_t> parents = survivors(weights, random.uniform(members)[0]);
    if (effective < 1.01) weights.assign(members, 1 / count);  // One member has no spread.
    const double dimensions = static_cast<double>(
        size_ + (state.parameters != nullptr ? state.parameters->tile(0).slots.size() : 0));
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

  std::vector<double> update(TiledEnsemble& state, const ObservationSpace& observations) override {
    std::vector<double>& weights = *state.weights;
    const auto count = static_cast<double>(state.tiles.members());
    weights.resize(state.tiles.members(), 1 / count);
    weigh(weights, observations);
    double squares = 0;
    for (const double weight : weights) squares += weight * weight;
    const bool resamples = 1 / squares <= settings_.threshold * count || settings_.threshold == 1;
    if (resamples)
      resample(state, 1 / squares, {settings_.seed, Purpose::resampling, observations.time()});
    return {1 / squares, resamples ? 1.0 : 0.0};
  }

  ParticleSettings settings_;
};

}  // namespace

MethodKind particle_method() {
  const auto make = [](const Section& top, const Experiment& experiment) {
    const Section filter = top.section("filter");
    const ParticleSettings settings{filter.non_negative("resample_below"),
                                    filter.non_negative("regularisation"), experiment.seed};
    if (settings.threshold > 1) throw filter.mismatch("resample_below", "a fraction from 0 to 1");
    Method method = ensemble_method([settings](const StateSpace& space, Communicator& comm) {
      return std::make_unique<ParticleFilter>(settings, space, comm);
    });
    method.bytes = [bytes = Jitter::bytes_for(experiment.ensemble.members,
                                              experiment.space().size() * (1 + experiment.lag))](
                       double, std::size_t) { return bytes; };
    return method;
  };
  return {"particle",
          "The regularised bootstrap particle filter, for small models.",
          {{"filter.resample_below", "0.5",
            "It resamples when the effective share of the members falls to this."},
           {"filter.regularisation", "1",
            "The jitter of duplicates, as a multiple of the usual bandwidth times the spread."}},
          {.takes_incremental_update = false, .is_global = true, .weighs_members = true},
          make};
}

}  // namespace volley
