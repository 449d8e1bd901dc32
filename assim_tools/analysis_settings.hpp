#pragma once

#include <optional>

#include "assim_tools/ensemble/bounds.hpp"
#include "assim_tools/ensemble/parameters.hpp"
#include "assim_tools/regression/update.hpp"
#include "core/numerics/precision.hpp"
#include "core/numerics/simd.hpp"
#include "obs_operators/columns/vertical_positions.hpp"

namespace volley {

/// What a method can do. Settings that need more are refused, or draw a warning if they only go
/// unused.
struct Abilities {
  /// What it carries from one cycle to the next. A method with a covariance must declare the key
  /// `filter.start`, which says whether members are drawn for it.
  enum class Estimate : std::uint8_t { ensemble, mean_and_covariance, single_state };

  Estimate estimate = Estimate::ensemble;
  bool assimilates = true;
  bool takes_perfect_observations = false;  ///< Those with an error variance of zero.
  bool takes_incremental_update = true;
  bool regresses =
      false;  ///< It regresses on one observation at a time, as groups and probits need.
  bool has_single_precision = false;
  bool needs_jacobians = false;  ///< It linearises the forward operators.
  bool is_optimal = false;  ///< It is exact for a linear problem, and may be `filter.reference`.
  bool weighs_members = false;  ///< It gives whole members weights, and so cannot localize.

  [[nodiscard]] bool has_members() const { return estimate == Estimate::ensemble; }
  [[nodiscard]] bool updates_members() const { return assimilates && has_members(); }
  [[nodiscard]] bool localizes() const { return updates_members() && !weighs_members; }
  [[nodiscard]] bool inflates() const { return assimilates && estimate != Estimate::single_state; }
};

/// All that an analysis needs to know besides the ensemble and the observations. An experiment has
/// one, and so has a program that calls Volley for the analysis alone.
struct AnalysisSettings {
  std::shared_ptr<const StateSpace> space;
  std::shared_ptr<const ModelFields> fields;  ///< Null if the model has none.
  std::vector<Nest> nests;                    ///< With any, those are the outer domain's fields.
  std::size_t members = 0;
  std::uint64_t seed = 1;
  Simd simd = Simd::automatic;
  Precision precision = Precision::doubles;

  std::string method_name;
  Abilities abilities;
  std::vector<ObservationType> types;
  QualityControl quality_control;
  Localization localization;
  std::shared_ptr<const VerticalPositions> vertical_positions;  ///< Null unless any are converted.
  Marginals marginals;
  InflationPlan prior_inflation;
  InflationPlan posterior_inflation;
  std::vector<Bounds> bounds;
  bool clamps_prior = true;
  bool rotates = false;  ///< The members get a random rotation after each analysis.

  // These augment the ensemble.
  std::size_t lag = 0;  ///< The number of earlier analyses that a smoother updates too.
  std::optional<ParameterPlan> parameters;
  bool needs_posteriors = false;  ///< Every assimilated observation needs its members' posteriors.

  [[nodiscard]] const InflationPlan& inflation(Side side) const {
    return side == Side::prior ? prior_inflation : posterior_inflation;
  }
  [[nodiscard]] Names type_names() const {
    Names names;
    for (const ObservationType& type : types) names.push_back(type.name);
    return names;
  }
  /// An observation's type, which is null for an identity observation.
  [[nodiscard]] const ObservationType* type_of(const Observation& observation) const {
    return type_among(types, observation);
  }
  /// The grid on which an observation is made, or null if its type is ignored.
  [[nodiscard]] const Grid* grid_of(const Observation& observation) const {
    const Variable* variable = observation.is_identity()
                                   ? &space->variable_at(observation.element())
                                   : type_of(observation)->variable;
    return variable == nullptr ? nullptr : variable->grid.get();
  }
};

}  // namespace volley
