#pragma once

#include <cstring>
#include <span>

#include "assim_tools/accepted.hpp"
#include "assim_tools/increment_rule.hpp"
#include "core/distributions/state_marginals.hpp"
#include "inflation/adaptive.hpp"

namespace volley {

template <typename Real = double>
std::size_t update_length(std::size_t members) {
  return 2 * members + longest_report - 1 + sizeof(InnovationStatistics) / sizeof(Real);
}

/// The parts of an observation's update, which is one row of numbers.
template <typename Real>
struct UpdateView {
  const Real* row;
  std::size_t members;

  /// Its dot product with any x is the regression coefficient of x on the observation.
  [[nodiscard]] const Real* regressor() const { return row; }
  [[nodiscard]] const Real* increments() const { return row + members; }
  /// The regressor's dot products with the increments of the earlier observations of its report.
  [[nodiscard]] const Real* couplings() const { return row + 2 * members; }
  [[nodiscard]] InnovationStatistics statistics() const {
    InnovationStatistics statistics{};
    std::memcpy(&statistics, couplings() + longest_report - 1, sizeof statistics);
    return statistics;
  }
};

/// What the experiment says of the distributions of variables and observations.
struct Marginals {
  std::vector<Marginal> of_variables{};  ///< Empty if no variable or observation has any.
  std::shared_ptr<const StateMarginals>
      probit{};  ///< Null unless the regression is in probit space.
  std::vector<std::shared_ptr<const IncrementRule>>
      rules{};  ///< Those that marginals name, from 1.
};

/// Turns the prior ensembles of one analysis's observations into updates.
class UpdateFinder {
 public:
  /// Each of the `groups` of consecutive members gets its own regressor and increments.
  UpdateFinder(const IncrementRule& rule, const ObservationSpace& observations, std::size_t groups,
               const Marginals& marginals);

  /// Marks the observations whose priors must not be centred.
  void mark(std::span<AcceptedObservation> accepted) const;
  /// In probit space, rows in place of `values`. Each has an observation's probits, and then the
  /// values from which its transform is fitted. Otherwise there are none.
  [[nodiscard]] std::optional<Rows> transformed(std::span<const AcceptedObservation> accepted,
                                                const Rows& values) const;
  /// Such rows, in which each observation that it is next given has its `row`.
  void refer_to(const Rows& rows) const { rows_ = &rows; }

  /// A prior with no spread gives zeros. The couplings are left at zero.
  void operator()(std::span<const double> prior, const AcceptedObservation& observation,
                  std::span<double> update) const;

 private:
  [[nodiscard]] const Marginal& marginal_of(const AcceptedObservation& observation) const;
  [[nodiscard]] bool is_transformed(const AcceptedObservation& observation) const;
  [[nodiscard]] ScalarObservation scalar(const AcceptedObservation& observation) const;
  [[nodiscard]] double find_linear(std::span<const double> prior,
                                   const AcceptedObservation& observation,
                                   std::span<double> update) const;
  [[nodiscard]] double find_in_probit_space(std::span<const double> probits,
                                            const AcceptedObservation& observation,
                                            std::span<double> update) const;

  [[nodiscard]] double find_for_group(std::size_t group, const AcceptedObservation& observation,
                                      std::span<double> update) const;

  const IncrementRule& rule_;
  Time time_;
  std::span<const ObservationType> types_;
  std::size_t groups_;
  const Marginals& marginals_;
  mutable const Rows* rows_ = nullptr;
  mutable std::optional<Probit> probit_;
  mutable std::optional<Probit> group_probit_;  ///< The same, for the members of one group.
  mutable std::vector<double> values_;
};

}  // namespace volley
