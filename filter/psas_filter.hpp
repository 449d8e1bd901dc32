#pragma once

#include <span>
#include <vector>

#include "filter/estimator.hpp"
#include "filter/forecast.hpp"

namespace volley {

/// One state, which every rank has, analysed with a fixed background covariance: the Physical-space
/// Statistical Analysis System (Lyster et al. 1997).
class PsasFilter final : public Estimator {
 public:
  /// `centre` is the initial state, unless that is the mean of stored members or of a long run.
  PsasFilter(const Context& context, std::span<const double> centre);

  [[nodiscard]] std::vector<Column> statistics() const override;
  void forecast(const Cycle& cycle) override;
  CycleReport analyse(const Cycle& cycle) override;
  void keep(Archive& archive) override;
  std::string finish(std::optional<StateFile>& file) override;
  void fit(StateComplete& stored) const override;
  [[nodiscard]] AnalysisCost cost() const override { return cost_; }

 private:
  void add_row(const Cycle& cycle, std::size_t k, ObservationMatrix& h) const;
  [[nodiscard]] Moments observe_prior(const Cycle& cycle);
  void update(const Cycle& cycle, CycleReport& report);

  const Experiment& experiment_;
  const PsasSettings& settings_;
  Communicator& comm_;
  PhaseClock& clock_;
  Probe& probe_;
  std::vector<double> state_;
  std::vector<double> in_window_;
  Forecaster forecaster_;
  AnalysisCost cost_;
};

}  // namespace volley
