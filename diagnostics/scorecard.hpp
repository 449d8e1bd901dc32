#pragma once

#include <span>
#include <vector>

#include "diagnostics/files/summary.hpp"
#include "io/netcdf/table.hpp"

namespace volley {

/// Turns each cycle's report into a row of numbers, and keeps their time means. Every rank has the
/// same, and what adds to it is collective.
class Scorecard {
 public:
  struct Contents {
    const StateSpace& space;
    const Distribution& distribution;
    std::span<const ObservationType> types;
    bool has_identity_observations;
    bool has_truth;
    std::vector<Column> statistics;  ///< The method's own.
    std::size_t burn_in;
    std::size_t members;
    bool may_diverge;  ///< The method assimilates, and there are observations.
  };

  explicit Scorecard(Contents contents);

  /// What the numbers of a row mean.
  [[nodiscard]] std::vector<Column> columns() const;
  /// Returns the cycle's row.
  std::span<const double> add(const CycleReport& report, const ObservationSpace& observations,
                              const TrueState& truth);
  void count(std::span<const Flag> flags, std::size_t reaching_nothing = 0);
  void checkpoint(Archive& archive);

  /// The scores of the latest cycle, by variable.
  [[nodiscard]] std::span<const Scores> latest() const { return latest_; }
  [[nodiscard]] Skill skill() const;

 private:
  [[nodiscard]] bool has_score(std::size_t i) const {
    return contents_.has_truth || !Scores::needs_truth(i);
  }
  void add_scores(const CycleReport& report, const TrueState& truth, bool scored);
  /// A type's number is as in `Innovations::by_type`.
  [[nodiscard]] bool is_assimilated(std::size_t type) const;
  [[nodiscard]] bool corrects_what_it_observes(std::size_t type) const;
  void watch(const Innovations& assimilated, const ObservationSpace& observations);

  Contents contents_;
  SpatialMean mean_over_;
  std::vector<Named<std::size_t>> types_;  ///< Those in use, and their numbers.
  std::vector<Scores> latest_;
  std::vector<double> row_;
  Skill sums_;
  DivergenceWatch watch_;
  std::vector<double> statistic_counts_;
};

}  // namespace volley
