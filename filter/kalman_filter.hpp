#pragma once

#include <span>
#include <vector>

#include "diagnostics/scores.hpp"
#include "filter/estimator.hpp"
#include "kalman/kalman_analysis.hpp"

namespace volley {

/// A mean and its full covariance, and the steps of their cycle. With a nonlinear model or operator
/// it is the extended Kalman filter.
class KalmanFilter final : public Estimator {
 public:
  /// `centre` is the initial mean, unless that comes from the members.
  KalmanFilter(const Context& context, std::span<const double> centre);

  [[nodiscard]] std::vector<Column> statistics() const override;
  [[nodiscard]] std::vector<Named<double>> constants() const override;
  void forecast(const Cycle& cycle) override;
  CycleReport analyse(const Cycle& cycle) override;
  void keep(Archive& archive) override;
  std::string finish(std::optional<StateFile>& file) override;
  void fit(StateComplete& stored) const override;
  [[nodiscard]] AnalysisCost cost() const override { return cost_; }

 private:
  void start_from_members(const Context& context, std::span<const double> centre);
  void add(const Covariance& covariance);
  void inflate(const Inflation& inflation);
  void require_finite(const Cycle& cycle, std::string_view step, const Moments& moments);
  [[nodiscard]] std::unique_ptr<Propagator> linearise(Time time) const;
  [[nodiscard]] Moments moments() const;
  [[nodiscard]] double total_variance(std::span<const double> variances) const;
  [[nodiscard]] std::vector<FieldValues> correlations() const;
  Moments observe(const Cycle& cycle, std::vector<SparseRow>& rows);
  double update(const Cycle& cycle, Verdicts& verdicts);

  const Experiment& experiment_;
  const KalmanSettings& settings_;
  Communicator& comm_;
  PhaseClock& clock_;
  Probe& probe_;
  SpatialMean mean_over_;
  std::vector<double> mean_;
  CovarianceMatrix matrix_;
  KalmanAnalysis analysis_;
  AnalysisCost cost_;
};

}  // namespace volley
