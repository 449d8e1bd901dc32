#pragma once

#include <memory>

#include "diagnostics/scores.hpp"
#include "filter/estimator.hpp"

namespace volley {

/// Runs the optimal filter beside another, and reports how far that one is from it.
class WithReference final : public Estimator {
 public:
  WithReference(const StateSpace& space, std::unique_ptr<Estimator> subject,
                std::unique_ptr<Estimator> reference);

  [[nodiscard]] std::vector<Column> statistics() const override;
  [[nodiscard]] std::vector<Named<double>> constants() const override {
    return subject_->constants();
  }
  void forecast(const Cycle& cycle) override;
  CycleReport analyse(const Cycle& cycle) override;
  void keep(Archive& archive) override {
    subject_->keep(archive);
    reference_->keep(archive);
  }
  std::string finish(std::optional<StateFile>& file) override { return subject_->finish(file); }
  [[nodiscard]] const StateComplete* members() override { return subject_->members(); }
  [[nodiscard]] std::vector<FieldValues> carried_fields() const override {
    return subject_->carried_fields();
  }
  [[nodiscard]] AnalysisCost cost() const override { return subject_->cost(); }

 private:
  const StateSpace& space_;
  SpatialMean mean_over_;
  std::unique_ptr<Estimator> subject_;
  std::unique_ptr<Estimator> reference_;
};

}  // namespace volley
