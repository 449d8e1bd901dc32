#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/distributions/state_marginals.hpp"
#include "core/keys/section.hpp"
#include "io/archive.hpp"
#include "io/ensembles/stored_ensemble.hpp"
#include "io/netcdf/fields.hpp"
#include "models/model.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {

class AdaptiveInflation;

/// The inflation on one side of a run's analyses. Calls are collective.
class Inflation {
 public:
  virtual ~Inflation() = default;

  /// `moments` are those of the ensemble, and `time` is that of the analysis.
  virtual void apply(EnsembleComplete& ensemble, const Moments& moments, Time time) = 0;
  /// A posterior inflation is shown the ensemble as the analysis finds it.
  virtual void remember_prior(const EnsembleComplete& /*prior*/, const Moments& /*moments*/) {}
  /// Sets the factors on the variance that the operators evaluated during the forecast have missed.
  /// They start as 1.
  virtual void set_factors_in_window(ObservationSpace& /*observations*/,
                                     std::span<double> /*factors*/) const {}

  /// Is shown the observations that are assimilated, and the moments of their values on its side.
  virtual void learn(const ObservationSpace& /*observations*/, const Moments& /*moments*/) {}
  /// Null unless the analysis must update it.
  [[nodiscard]] virtual AdaptiveInflation* adaptive() { return nullptr; }
  /// The fields that a later run needs in order to go on from this one.
  [[nodiscard]] virtual std::vector<FieldValues> fields() const { return {}; }
  virtual void checkpoint(Archive& /*archive*/) {}
};

/// An inflation whose keys have been read.
struct InflationPlan {
  /// Empty if there is no inflation.
  std::function<std::unique_ptr<Inflation>(const Distribution&)> start{};
  double uniform_factor = 1;   ///< What it does to a covariance matrix, if it needs no members.
  double ensemble_copies = 0;  ///< How many further ensembles it holds in memory.
  bool adds_noise = false;
  bool is_adaptive = false;

  [[nodiscard]] bool is_active() const { return start != nullptr; }
};

/// What an inflation's factory may need besides its own keys.
struct InflationContext {
  Side side;
  std::shared_ptr<const StateSpace> space;
  std::shared_ptr<const Model> model;  ///< Null if the model is another program's.
  std::optional<StoredEnsemble> file;  ///< The one that the members come from.
  std::uint64_t seed;
  std::shared_ptr<const StateMarginals> marginals{};  ///< If it is to work in probit space.
};

/// A kind of inflation as the registry knows it.
struct InflationKind {
  struct Abilities {
    std::optional<Side> only_side{};
    bool needs_members = true;
  };

  std::string name;  ///< The value of `kind`.
  std::string help;
  Keys keys;  ///< They stand beside `kind`.
  Abilities abilities;
  std::function<InflationPlan(const Section&, const InflationContext&)> make;
  std::string implied_by{};  ///< A key that chooses this kind when `kind` is left out.
};

/// Adds `change(x, slot)` to each value x.
template <typename Change>
void add_to_values(EnsembleComplete& ensemble, Change change) {
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const Tile tile = ensemble.tile(t);
    for (std::size_t m = 0; m < tile.members; ++m) {
      double* const row = tile.row(m);
      for (std::size_t i = 0; i < tile.slots.size(); ++i)
        row[i] += change(row[i], tile.slots.begin + i);
    }
  }
}

/// Multiplies each slot's anomalies by 1 plus its growth, or those of its probits if there are
/// `marginals`. A growth of 0 keeps their bits.
void inflate_anomalies(EnsembleComplete& ensemble, std::span<const double> means,
                       std::span<const double> growths, const StateMarginals* marginals = nullptr);

}  // namespace volley
