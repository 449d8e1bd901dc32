#include "assim_tools/global/finite_size_prior.hpp"
#include "filter/ensemble_filter.hpp"
#include "filter/experiment.hpp"

namespace volley {
namespace {

struct IterativeSettings {
  std::size_t iterations;
  double tolerance;
  std::optional<double> certainty;
  Simd simd;
};

/// Gauss-Newton steps in the weights of the anomalies at the start of a window. The members are run
/// through it again after each, and stand in for the tangent linear (Sakov et al. 2012; Bocquet and
/// Sakov 2014).
class IterativeSmoother final : public GlobalAnalysis {
 public:
  IterativeSmoother(const IterativeSettings& settings, const StateSpace& space, Communicator& comm)
      : GlobalAnalysis(space, comm), settings_(settings) {}

  [[nodiscard]] std::vector<Column> columns() const override {
    return {
        {"iterations", {{"long_name", "Gauss-Newton steps that were longer than the tolerance"}}}};
  }

 private:
  std::vector<double> update(TiledEnsemble& state, const ObservationSpace& observations) override {
    std::vector<EnsembleComplete*> controls{state.earlier.empty() ? &state.tiles
                                                                  : &state.earlier.front()};
    if (state.parameters != nullptr) controls.push_back(state.parameters);
    std::vector<EnsembleComplete> priors;
    for (const EnsembleComplete* control : controls) priors.push_back(control->copy());

    const auto members = static_cast<Eigen::Index>(state.tiles.members());
    const auto freedom = static_cast<double>(members - 1);
    Eigen::VectorXd weights = Eigen::VectorXd::Zero(members);
    Eigen::MatrixXd widening =
        Eigen::MatrixXd::Identity(members, members);  // To the prior's anomalies.
    std::size_t steps = 0;
    state.forecast_again();
    while (steps < settings_.iterations) {
      const Projection projection = Projection::of(observations);
      const Eigensystem system = eigensystem_of(widening * projection.gram * widening);
      const double precision =
          freedom /
          (settings_.certainty
               ? FiniteSizePrior(system.values, *settings_.certainty).inflation_at(weights)
               : 1);
      const Eigen::ArrayXd hessian = system.values.array().max(0) + precision;
      const Eigen::VectorXd step =
          matrix_with(system, 1 / hessian) * (widening * projection.misfit - precision * weights);
      if (steps > 0 && step.norm() < settings_.tolerance) break;
      ++steps;
      weights += step;
      widening = matrix_with(system, (hessian / freedom).sqrt());
      const Eigen::MatrixXd posterior =
          matrix_with(system, (freedom / hessian).sqrt()).colwise() + weights;
      for (std::size_t c = 0; c < controls.size(); ++c)
        transform(*controls[c] = priors[c].copy(), posterior, settings_.simd);
      state.forecast_again();
    }
    return {static_cast<double>(steps)};
  }

  IterativeSettings settings_;
};

}  // namespace

MethodKind iterative_method() {
  const auto make = [](const Section& top, const Experiment& experiment) {
    const Section filter = top.section("filter");
    IterativeSettings settings{filter.count("iterations", 1), filter.non_negative("tolerance"),
                               std::nullopt, experiment.simd};
    if (settings.iterations > 1000) throw filter.error("iterations", "there may be at most 1000");
    if (!filter.is("certainty", "none")) settings.certainty = filter.positive("certainty");
    return global_method(
        [settings](const StateSpace& space, Communicator& comm) {
          return std::make_unique<IterativeSmoother>(settings, space, comm);
        },
        experiment.ensemble.members);
  };
  return {"iterative",
          "The iterative ensemble Kalman filter (Sakov et al. 2012), or with `smoother.lag` the "
          "iterative smoother (Bocquet and Sakov 2014).",
          {{"filter.iterations", "10", "The most Gauss-Newton steps in an analysis."},
           {"filter.tolerance", "0.001",
            "They end when the next would change the anomalies' weights by less than this."},
           {"filter.certainty", "none",
            "The weight of a finite-size prior, which takes the place of inflation."}},
          {.takes_incremental_update = false, .is_global = true, .forecasts_again = true},
          make};
}

}  // namespace volley
