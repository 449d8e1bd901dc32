#include "assim_tools/global/finite_size_prior.hpp"
#include "filter/ensemble_filter.hpp"
#include "filter/experiment.hpp"

namespace volley {
namespace {

/// The ensemble transform Kalman filter, with the inflation that the finite-size prior implies.
class FiniteSizeFilter final : public GlobalAnalysis {
 public:
  FiniteSizeFilter(double certainty, Simd simd, const StateSpace& space, Communicator& comm)
      : GlobalAnalysis(space, comm), certainty_(certainty), simd_(simd) {}

  [[nodiscard]] std::vector<Column> columns() const override {
    return {{"inflation", {{"long_name", "factor on the variance that the prior implies"}}}};
  }

 private:
  /// The factor gives the weights, and the weights the factor. From 1, that leads to the nearest
  /// minimum of the cost.
  [[nodiscard]] double inflation_for(const Projection& projection) const {
    const Eigensystem system = eigensystem_of(projection.gram);
    const FiniteSizePrior prior(system.values, certainty_);
    const Eigen::ArrayXd misfit = system.vectors.transpose() * projection.misfit;
    const auto freedom = static_cast<double>(misfit.size() - 1);
    double factor = 1;
    for (int i = 0; i < 1000; ++i) {
      const double last = factor;
      factor = prior.inflation_at(misfit / (system.values.array().max(0) + freedom / last));
      if (std::abs(factor - last) < 1e-13 * factor) break;
    }
    return factor;
  }

  std::vector<double> update(TiledEnsemble& state, const ObservationSpace& observations) override {
    const Projection projection = Projection::of(observations);
    const double factor = inflation_for(projection);
    const Eigen::MatrixXd weights = square_root_update(projection, factor);
    for (EnsembleComplete* ensemble : state.all()) transform(*ensemble, weights, simd_);
    return {factor};
  }

  double certainty_;
  Simd simd_;
};

}  // namespace

MethodKind finite_size_method() {
  const auto make = [](const Section& top, const Experiment& experiment) {
    return global_method(
        [certainty = top.section("filter").positive("certainty"), simd = experiment.simd](
            const StateSpace& space, Communicator& comm) {
          return std::make_unique<FiniteSizeFilter>(certainty, simd, space, comm);
        },
        experiment.ensemble.members);
  };
  return {"finite_size",
          "The finite-size ensemble Kalman filter, which needs no inflation (Bocquet 2011).",
          {{"filter.certainty", "1",
            "The weight of the finite-size prior. 2 inflates less, which suits a perfect model."}},
          {.is_global = true},
          make};
}

}  // namespace volley
