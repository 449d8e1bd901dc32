#pragma once

#include <algorithm>
#include <optional>

#include "core/distributions/marginal.hpp"
#include "obs_operators/operator.hpp"
#include "observations/error_correlation.hpp"
#include "observations/observation.hpp"
#include "observations/quality_control.hpp"

namespace volley {

class ColumnOperator;

inline constexpr const char* precomputed_name = "precomputed";

/// How an analysis treats one type of observation.
struct ObservationType {
  std::string name;
  Use use = Use::ignore;
  std::shared_ptr<const Operator> forward_operator{};  ///< Null if the type has no fixed weights.
  /// For the observations that `forward_operator` cannot take, if the model's fields allow it.
  std::shared_ptr<const ColumnOperator> column{};
  const Variable* variable = nullptr;  ///< The one on whose grid it lies. Null if it is ignored.
  Names metadata{};                    ///< What its operator needs with each observation.
  bool is_a_quantity = false;          ///< The column operator takes all its observations.
  bool is_precomputed = false;         ///< Its priors come with the observations.
  bool reaches_the_surface = false;    ///< `forward_operator` takes those at the sea's surface.

  bool at_own_time = false;  ///< It is observed at its own time, and not at that of the analysis.
  Duration accumulation{0};  ///< If not zero, the value is the integral over so long, in hours.
  ErrorCorrelation correlation{};
  Marginal marginal{};  ///< The distribution of its priors.

  std::optional<double> half_width{};   ///< Its own, in place of the common one.
  std::optional<Quantity> own_depth{};  ///< Its vertical half-width, as the user has written it.
  std::optional<double> vertical_half_width{};  ///< The same, in the localization's coordinate.
  std::uint64_t excluded = 0;                   ///< A bit for each variable that it may not change.

  [[nodiscard]] bool needs_columns(Vertical kind) const {
    return column && (is_a_quantity || kind != variable->grid->vertical().kind);
  }
  /// Whether the priors of an observation with this kind of level are not `forward_operator`'s.
  [[nodiscard]] bool has_no_weights(Vertical kind) const {
    return is_precomputed || needs_columns(kind);
  }
  [[nodiscard]] bool is_point_value() const {
    return forward_operator && forward_operator->is_point_value();
  }
  [[nodiscard]] bool is_linear() const { return forward_operator && forward_operator->is_linear(); }
  [[nodiscard]] bool is_decorrelated() const {
    return use == Use::assimilate && correlation.is_heeded();
  }
  /// Whether its operator is evaluated during the forecast.
  [[nodiscard]] bool is_in_window() const { return at_own_time || accumulation > Duration::zero(); }
  /// Whether it is assimilated, and yet cannot be evaluated on the state that an analysis leaves.
  [[nodiscard]] bool has_only_priors() const {
    return use == Use::assimilate && (is_precomputed || is_in_window());
  }
};

inline bool any_in_window(std::span<const ObservationType> types) {
  return std::ranges::any_of(types, &ObservationType::is_in_window);
}

/// The type of an observation, which is null for an identity observation.
inline const ObservationType* type_among(std::span<const ObservationType> types,
                                         const Observation& observation) {
  return observation.is_identity() ? nullptr : &types[static_cast<std::size_t>(observation.type)];
}

}  // namespace volley
