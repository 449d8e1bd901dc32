#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "assim_tools/serial/serial_filter.hpp"

namespace volley {

struct Context;
struct Experiment;
class Estimator;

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
  bool regresses = false;  ///< Each element on each observation, which groups and probits need.
  bool needs_tangent_linears = false;  ///< Of its forward operators.
  bool is_optimal = false;             ///< For a linear problem. It may then be `filter.reference`.
  bool is_global = false;        ///< It has members, but no localization and no adaptive inflation.
  bool forecasts_again = false;  ///< Its analysis runs the members through their window again.
  bool weighs_members = false;
  bool has_background = false;  ///< A fixed covariance, which is all or part of its own.

  [[nodiscard]] bool has_members() const { return estimate == Estimate::ensemble; }
  [[nodiscard]] bool updates_members() const { return assimilates && has_members(); }
  [[nodiscard]] bool localizes() const { return updates_members() && !is_global; }
  [[nodiscard]] bool inflates() const { return assimilates && estimate != Estimate::single_state; }
};

/// Where a run starts.
struct Start {
  /// By slot, the state round which members are drawn. Collective.
  std::function<std::vector<double>(const Distribution&)> centre;
  /// This rank's share of the observations of a typical cycle.
  std::span<const Location> typical;
  /// The members themselves, if they are neither to be read nor drawn. Collective.
  std::function<EnsembleComplete(const Distribution&)> members{};
};

/// A method whose keys have been read.
struct Method {
  std::function<std::unique_ptr<Estimator>(const Context&, const Start&)> start;
  /// The bytes that a rank needs besides an ensemble, for so many observations in a cycle.
  std::function<double(double observations, std::size_t ranks)> bytes = [](double, std::size_t) {
    return 0.0;
  };
  double covariance_bytes = 0;  ///< Of a whole covariance matrix, if it keeps one.
  /// Those of a serial filter, for the studies of its parallel implementations.
  std::optional<SerialSettings> serial{};
};

/// A method as the registry knows it.
struct MethodKind {
  std::string name;  ///< The value of `filter.method`.
  std::string help;
  Keys keys;  ///< With their whole paths.
  Abilities abilities;
  /// The experiment has its model, ensemble, schedule, observations and localization by then.
  std::function<Method(const Section& top, const Experiment&)> make;
};

/// The serial filter that has this rule for its increments.
MethodKind serial_method(const RuleKind& rule);

}  // namespace volley
