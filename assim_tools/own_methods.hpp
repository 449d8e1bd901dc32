#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/keys/section.hpp"

// The ways in for a method that is more than an increment rule. They take plain arrays, which are
// stored row after row. If one throws, the run fails with its message.

namespace volley {

/// Some observations that passed quality control, in their order, with the members' values of them.
struct ObservedPriors {
  std::size_t members;
  std::vector<double> priors;  ///< A row for each member.
  std::vector<double> values;
  std::vector<double> error_variances;
  Time time;  ///< The time of the analysis.
};

/// All that tells one local ensemble filter from another. Volley finds the observations that reach
/// each place, and applies the weights there. Several ranks may ask for the same weights, so they
/// must depend on the arguments alone.
class WeightSolver {
 public:
  virtual ~WeightSolver() = default;
  /// `taper` has each observation's weight at the place, which is above 0. Member i becomes the sum
  /// of the prior members times row i of `weights`, so each row must add up to 1. They start as
  /// zeros.
  virtual void solve(const ObservedPriors& local, std::span<const double> taper,
                     std::span<double> weights) const = 0;
};

/// An analysis of the whole ensemble, on one rank.
class WholeAnalysis {
 public:
  /// A row for each point: its coordinates as users write them, and its level if there are any.
  struct Positions {
    std::size_t axes;
    std::vector<double> values;
  };

  virtual ~WholeAnalysis() = default;
  /// Turns the prior `ensemble`, which has a row for each member, into the posterior. It is called
  /// for the state, and then for whatever else is updated with it, such as a smoother's states.
  virtual void analyse(std::span<double> ensemble, const Positions& positions,
                       const ObservedPriors& observed,
                       const Positions& observation_positions) const = 0;
};

/// One of those as the registry knows it.
template <typename Method>
struct OwnKind {
  std::string name;  ///< The value of `filter.method`.
  std::string help;
  Keys keys;  ///< They stand beside `filter.method`.
  /// It may throw any std::exception to refuse the settings.
  std::function<std::shared_ptr<const Method>(const Section& filter, std::uint64_t seed)> make;
};
using WeightSolverKind = OwnKind<WeightSolver>;
using WholeAnalysisKind = OwnKind<WholeAnalysis>;

struct TaperKind {
  std::string name;  ///< The value of `localization.taper`.
  std::string help;
  Keys keys;  ///< They stand beside `localization.taper`.
  /// It gives the weights, from 0 to 1, at distances that are from 0 to 2 half-widths. It is called
  /// once, for a table.
  std::function<std::vector<double>(const Section& localization, std::span<const double> distances)>
      make;
};

}  // namespace volley
