#pragma once

#include <map>
#include <optional>

#include "assim_tools/local/local_solver.hpp"
#include "assim_tools/local/solvers/finite_size_prior.hpp"

namespace volley {

/// Gauss-Newton steps in the weights w of the anomalies at the start of a window (Sakov et al.
/// 2012; Bocquet and Sakov 2014). Between two steps, the members are run through the window again,
/// and stand in for the tangent linear. Each place has its own weights (Bocquet 2016).
class IterativeSolver final : public LocalSolver {
 public:
  /// With a `certainty`, the prior is the finite-size one. If `is_traced_back`, the observations'
  /// values are those that the prior's members would have, and not those of the last iteration's.
  IterativeSolver(double tolerance, std::optional<double> certainty, bool is_traced_back = false)
      : tolerance_(tolerance), certainty_(certainty), is_traced_back_(is_traced_back) {}

  [[nodiscard]] bool is_traced_back() const { return is_traced_back_; }

  [[nodiscard]] std::vector<Column> columns() const override {
    return {
        {"iterations", {{"long_name", "Gauss-Newton steps that were longer than the tolerance"}}}};
  }

  /// The first iteration of an analysis is 0.
  void begin_iteration(std::size_t iteration) {
    if (iteration == 0) estimates_.clear();
    iteration_ = iteration;
    has_moved_ = false;
  }
  /// Whether any of this rank's places has taken a step in this iteration.
  [[nodiscard]] bool has_moved() const { return has_moved_; }

  /// The weights are those of the prior's members, and not of the last iteration's.
  EnsembleTransform solve(const Projection& projection, const Place* place) override {
    const Eigen::Index n = projection.misfit.size();
    const auto [entry, is_new] =
        estimates_.try_emplace(place != nullptr ? std::optional(*place) : std::nullopt);
    Estimate& estimate = entry->second;
    if (is_new) estimate = {Eigen::VectorXd::Zero(n), Eigen::MatrixXd::Identity(n, n), {}};
    if (std::exchange(estimate.iteration, iteration_) != iteration_ || is_new)
      step(projection, is_new, estimate);
    return {estimate.weights};
  }

 private:
  struct Estimate {
    Eigen::VectorXd w;
    Eigen::MatrixXd inverse_transform;  ///< T^-1, from the members' anomalies back to the prior's.
    Eigen::MatrixXd weights;            ///< T, plus w in each column.
    std::size_t iteration = 0;
  };

  void step(const Projection& projection, bool is_first, Estimate& estimate) {
    auto& [w, inverse_transform, weights, iteration] = estimate;
    const auto freedom = static_cast<double>(w.size() - 1);
    const Eigensystem system =
        eigensystem_of(inverse_transform * projection.gram * inverse_transform);
    const double zeta =
        freedom / (certainty_ ? FiniteSizePrior(system.values, *certainty_).inflation_at(w) : 1);
    const Eigen::ArrayXd hessian = system.values.array().max(0) + zeta;
    Eigen::VectorXd misfit = projection.misfit;
    if (is_traced_back_) misfit -= projection.gram * w;
    const Eigen::VectorXd dw =
        matrix_with(system, 1 / hessian) * (inverse_transform * misfit - zeta * w);
    if (!is_first && dw.norm() < tolerance_) return;
    has_moved_ = true;
    w += dw;
    if (!is_traced_back_) inverse_transform = matrix_with(system, (hessian / freedom).sqrt());
    weights = matrix_with(system, (freedom / hessian).sqrt()).colwise() + w;
  }

  double tolerance_;
  std::optional<double> certainty_;
  bool is_traced_back_;
  std::map<std::optional<Place>, Estimate> estimates_;
  std::size_t iteration_ = 0;
  bool has_moved_ = false;
};

}  // namespace volley
