#include "assim_tools/local/local_solver.hpp"
#include "assim_tools/local/solvers/finite_size_prior.hpp"

namespace volley {
namespace {

/// The ensemble transform Kalman filter, with the inflation that the finite-size prior implies.
class FiniteSizeSolver final : public LocalSolver {
 public:
  explicit FiniteSizeSolver(double certainty) : certainty_(certainty) {}

  [[nodiscard]] std::vector<Column> columns() const override {
    return {{"inflation", {{"long_name", "factor on the variance that the prior implies"}}}};
  }

  /// The inflation gives the weights w, and those give the inflation. From 1, that leads to the
  /// nearest minimum of the dual cost (Bocquet and Sakov 2012).
  EnsembleTransform solve(const Projection& projection, const Place* /*place*/) override {
    const Eigensystem system = eigensystem_of(projection.gram);
    const FiniteSizePrior prior(system.values, certainty_);
    const Eigen::ArrayXd misfit = system.vectors.transpose() * projection.misfit;
    const auto freedom = static_cast<double>(misfit.size() - 1);
    double inflation = 1;
    for (int i = 0; i < 1000; ++i) {
      const double last = inflation;
      const double zeta = freedom / last;
      inflation = prior.inflation_at(misfit / (system.values.array().max(0) + zeta));
      if (std::abs(inflation - last) < 1e-13 * inflation) break;
    }
    return {square_root_update(system, projection.misfit, inflation), inflation};
  }

 private:
  double certainty_;
};

}  // namespace

SolverKind finite_size_solver() {
  return {"finite_size",
          "The finite-size ensemble Kalman filter, which needs no inflation (Bocquet 2011).",
          {{"certainty", "1",
            "The weight of the finite-size prior. 2 inflates less, which suits a perfect model."}},
          [](const Section& filter, const AnalysisSettings&) {
            return [certainty = filter.positive("certainty")] {
              return std::make_shared<FiniteSizeSolver>(certainty);
            };
          }};
}

}  // namespace volley
