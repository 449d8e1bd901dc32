#include "filter/methods/psas/climate.hpp"

#include "core/numerics/linear_algebra.hpp"
#include "filter/forecast/long_run.hpp"

namespace volley {
namespace {

Time start_of(const Climate& climate, const Schedule& schedule) {
  return schedule.start - static_cast<std::int64_t>(climate.states - 1) * climate.separation -
         climate.spin_up;
}

/// Calls `use(k, anomalies)` for each state but the first. Their outer products add up to the
/// covariance, since each is scaled as in Welford's running sum.
template <typename Use>
void run_freely(const Climate& climate, const Context& context, Use use) {
  std::vector<double> mean(context.experiment.space().size());
  std::vector<double> anomalies(mean.size());
  bool varies = false;
  const Time start = start_of(climate, context.experiment.schedule);
  const LongRun run{Purpose::climate, start, start + climate.spin_up, climate.separation};
  run.sample(climate.states, "climate", context, [&](std::size_t k, std::span<const double> state) {
    const auto count = static_cast<double>(k + 1);
    const double scale =
        std::sqrt(climate.scale * (1 - 1 / count) / static_cast<double>(climate.states - 1));
    for (std::size_t i = 0; i < state.size(); ++i) {
      anomalies[i] = scale * (state[i] - mean[i]);
      mean[i] += (state[i] - mean[i]) / count;
    }
    if (k == 0) return;
    varies = varies || std::ranges::any_of(anomalies, [](double a) { return std::abs(a) > 0; });
    use(k - 1, anomalies);
  });
  if (!varies)
    throw run_failed("the climate's states are all the same, so they give no background error");
}

/// A square root, of fewer columns, that gives the same covariance.
Rows square_root_like(Rows root) {
  const auto size = static_cast<Eigen::Index>(root.size());
  const Eigen::Map<Eigen::MatrixXd> transposed(root[0].data(),
                                               static_cast<Eigen::Index>(root.length()), size);
  const Eigen::VectorXd lengths = transposed.colwise().norm().cwiseMax(1e-300);
  const Eigen::MatrixXd unit = transposed * lengths.cwiseInverse().asDiagonal();
  const Eigensystem system = eigensystem_of(unit.transpose() * unit);
  Rows square(root.size(), root.size());
  Eigen::Map<Eigen::MatrixXd>(square[0].data(), size, size) =
      system.values.cwiseMax(0).cwiseSqrt().asDiagonal() * system.vectors.transpose() *
      lengths.asDiagonal();
  return square;
}

}  // namespace

std::vector<double> Climate::deviations(const Context& context) const {
  std::vector<double> variances(context.experiment.space().size());
  run_freely(*this, context, [&](std::size_t /*k*/, std::span<const double> anomalies) {
    for (std::size_t i = 0; i < anomalies.size(); ++i) variances[i] += anomalies[i] * anomalies[i];
  });
  return standard_deviations(variances);
}

std::shared_ptr<const Rows> Climate::modes(const Context& context) const {
  Rows root(context.experiment.space().size(), states - 1);
  run_freely(*this, context, [&](std::size_t k, std::span<const double> anomalies) {
    for (std::size_t i = 0; i < anomalies.size(); ++i) root[i][k] = anomalies[i];
  });
  return std::make_shared<Rows>(root.length() > 2 * root.size() ? square_root_like(std::move(root))
                                                                : std::move(root));
}

Keys climate_keys() {
  return {{"states", "", "The number of states of a free run from which the background is taken."},
          {"separation", "", "The time between them."},
          {"spin_up", "", "The time before the first. The default is the truth's."},
          {"use", "sd", "What is taken: the `sd` of each element, or the whole `covariance`."},
          {"scale", "1", "A factor on the climate's variances."}};
}

std::optional<Climate> read_climate(const Section& section, const Experiment& experiment) {
  if (section.keys().empty()) return std::nullopt;
  const Model& model = *experiment.model;
  if (!model.can_advance()) throw section.error("", "it needs a model that runs in Volley");
  if (experiment.truth) section.imply("spin_up", format_duration(experiment.truth->spin_up));
  const Climate climate{section.count("states", 2),
                        section.positive_duration("separation", model.time_step()),
                        section.duration("spin_up", model.time_step()), section.positive("scale"),
                        section.index("use", {"sd", "covariance"}) == 1};
  if (static_cast<double>(climate.separation.count()) * static_cast<double>(climate.states) >
      longest_time_seconds)
    throw section.error("separation", "the free run would span more than 30 million years");
  section.blame("", [&] {
    model.require_times(start_of(climate, experiment.schedule), experiment.schedule.start);
  });
  return climate;
}

}  // namespace volley
