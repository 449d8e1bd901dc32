#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "diagnostics/scores.hpp"
#include "filter/estimator.hpp"
#include "filter/experiment.hpp"
#include "kalman/covariance_forecast.hpp"
#include "kalman/fitted_members.hpp"
#include "kalman/kalman_analysis.hpp"

namespace volley {

struct KalmanSettings {
  bool is_reference = false;  ///< It runs beside an ensemble filter, without that one's inflation.
  KalmanForm form = KalmanForm::optimal;
  Decomposition decomposition = Decomposition::covariance;
  std::size_t column_unit = lane_multiple;  ///< A rank holds a multiple of so many columns.
  bool one_column_at_a_time = false;
  bool starts_from_members = false;  ///< From their sample mean and covariance.
  std::vector<Named<std::size_t>> correlation_points;
};

/// A mean and its full covariance, and the steps of their cycle. With a nonlinear model or operator
/// it is the extended Kalman filter.
class KalmanFilter final : public Estimator, public AnalysisSteps {
 public:
  /// The centre is the initial mean, unless that comes from the members.
  KalmanFilter(KalmanSettings settings, const Context& context, const Start& start);

  void forecast(Cycle& cycle) override;
  AnalysisSteps& analysis() override { return *this; }

  [[nodiscard]] bool inflates_prior() const override { return inflates(Side::prior); }
  void inflate(Side side, Time /*time*/) override {
    if (inflates(side)) state_.covariance.scale(analysis_settings_.inflation(side).uniform_factor);
  }
  Moments observe(Side /*side*/, ObservationSpace& observations) override {
    return observations.part_of(state_.moments_of(observations.whole()));
  }
  void assimilate(ObservationSpace& observations) override {
    chi_square_ = analysis_.assimilate(state_, observations.whole());
    state_.keep_in_window(0);
  }
  void require_finite(std::size_t cycle, std::string_view step) override;

  [[nodiscard]] const Distribution& distribution() const override { return blocks_; }
  Moments moments(Side /*side*/) override {
    return {blocks_.part_of(moments_.mean), blocks_.part_of(moments_.variance)};
  }
  [[nodiscard]] std::vector<Column> columns() const override;
  std::vector<double> take_statistics() override;
  [[nodiscard]] std::vector<Named<double>> constants() const override;
  [[nodiscard]] std::vector<FieldValues> fields() const override;
  void checkpoint(Archive& archive) override;
  std::string digest() override;
  States final_states() override;
  void fit(StateComplete& stored) const override {
    fit_members(stored, state_.mean, state_.covariance);
  }
  [[nodiscard]] AnalysisCost cost() const override { return analysis_.cost(); }

 private:
  /// `observed` is null unless some are observed on the way.
  void advance_through(const Cycle& cycle, const ObservationSpace* observed);
  [[nodiscard]] double total_variance() const;
  [[nodiscard]] bool inflates(Side side) const {
    return !settings_.is_reference && analysis_settings_.inflation(side).is_active();
  }

  KalmanSettings settings_;
  const AnalysisSettings& analysis_settings_;
  const Model& model_;
  const Covariance* model_error_;
  Communicator& comm_;
  PhaseClock& clock_;
  Distribution blocks_;
  SpatialMean mean_over_;
  Gaussian state_;
  Moments
      moments_;  ///< Of the state. They take messages, so they are renewed only when it is checked.
  double initial_total_variance_;
  KalmanAnalysis analysis_;
  std::vector<double> chi_square_;
};

}  // namespace volley
