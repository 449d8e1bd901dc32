#pragma once

#include "assim_tools/ensemble_analysis.hpp"
#include "localization/localization.hpp"
#include "psas/psas_analysis.hpp"

namespace volley {

/// Analyses the mean with a blend of the background's covariance and the members' localized one
/// (Hamill and Snyder 2000). Another analysis gives the anomalies round that mean. The background
/// errors are taken to persist, so a smoother's earlier states get the same part of the increment.
class HybridAnalysis final : public EnsembleAnalysis {
 public:
  /// The background must have been scaled by the rest of the `weight`, which is the members'.
  HybridAnalysis(PsasSettings settings, double weight, Localization localization,
                 std::unique_ptr<EnsembleAnalysis> of_anomalies, const StateSpace& space,
                 Communicator& comm);

  Distribution distribute(std::span<const Location> typical) override {
    return of_anomalies_->distribute(typical);
  }
  [[nodiscard]] std::vector<Column> columns() const override { return settings_.columns(); }

 private:
  std::vector<double> update(AugmentedEnsemble& state,
                             const ObservationSpace& observations) override;
  Solution solve(const ObservationSpace& mine, ObservedState mean, ObservationMatrix& h);
  [[nodiscard]] CovariancePoint sample_of(const Location& where, double level,
                                          std::vector<double> anomalies) const;
  [[nodiscard]] std::vector<double> increments(const AugmentedEnsemble::Block& block,
                                               std::span<const double> means,
                                               const ObservationMatrix& h,
                                               const Solution& solution) const;

  PsasSettings settings_;
  double weight_;
  Localization localization_;
  std::unique_ptr<EnsembleAnalysis> of_anomalies_;
  const StateSpace& space_;
};

}  // namespace volley
