#pragma once

#include "core/grids/grid.hpp"
#include "core/parallel/distribution.hpp"
#include "core/parallel/ensemble.hpp"
#include "core/parallel/rows.hpp"

namespace volley {

class ObservationSpace;
class StoredEnsemble;

/// Before the analysis, or after it.
enum class Side : std::uint8_t { prior, posterior };

/// The files that hold those of the members' variables that are not in the state.
struct MemberFiles {
  const StoredEnsemble* stored = nullptr;
  std::size_t members = 0;  ///< How many of the stored ones count.
};

struct ObservedEnsemble {
  const EnsembleComplete& members;
  const Distribution& distribution;
  MemberFiles files{};
  Side side = Side::prior;
};

/// One whole state. It goes with the mean of the members' files.
struct ObservedState {
  std::span<const double> values;
  MemberFiles files{};
  std::span<const double> in_window{};  ///< The values that its forecast has observed, if any.
  bool needs_jacobian = true;
};

/// An operator's value at a state, and its row of the Jacobian H there.
struct Linearised {
  double value = missing;
  std::vector<Term> jacobian{};  ///< An element may have several terms.
};

/// The ways from a state to an observation's value. Each observation takes exactly one.
enum class Route : std::uint8_t {
  weights,  ///< A function of sums of elements, with fixed weights.
  columns,  ///< From fields in each member's own columns.
  window,   ///< The weights, as the forecast has applied them.
  given     ///< By a file, or by the program that calls Volley.
};

/// Gives the observations of one route their values. `which` are their places on this rank.
class Evaluator {
 public:
  using Places = std::span<const std::size_t>;

  virtual ~Evaluator() = default;
  /// Sets their rows, with a value for each member. A value that cannot be had is NaN. Collective.
  virtual void evaluate(const ObservationSpace& observations, Places which,
                        const ObservedEnsemble& ensemble, Rows& values) = 0;
  /// Sets their rows for a state that this rank has whole. The default leaves them NaN.
  virtual void linearise(const ObservationSpace& /*observations*/, Places /*which*/,
                         const ObservedState& /*state*/, std::span<Linearised> /*rows*/) const {}
};

std::unique_ptr<Evaluator> weights_evaluator();
std::unique_ptr<Evaluator> column_evaluator();
/// `values` has the members' row for each observation of the window, in their order.
std::unique_ptr<Evaluator> window_evaluator(Rows values = {});
/// It gives the priors that have come with the observations.
std::unique_ptr<Evaluator> precomputed_evaluator();

}  // namespace volley
