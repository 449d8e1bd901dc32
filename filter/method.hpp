#pragma once

#include "assim_tools/analysis_kind.hpp"

namespace volley {

struct Context;
struct Experiment;
class Estimator;

/// Where a run starts.
struct Start {
  /// Gives, by slot, the state round which members are drawn. Collective.
  std::function<std::vector<double>(const Distribution&)> centre;
  std::span<const Location> typical;  ///< This rank's share of a typical cycle's observations.
};

/// A method whose keys have been read.
struct Method {
  std::function<std::unique_ptr<Estimator>(const Context&, const Start&)> start;
  MemoryEstimate bytes{};
  double covariance_bytes = 0;  ///< The size of a whole covariance matrix, if it keeps one.
  /// The settings of a serial filter, for the studies of its parallel implementations.
  std::optional<SerialSettings> serial{};
};

/// A method as the registry knows it.
struct MethodKind {
  std::string name;  ///< The value of `filter.method`.
  std::string help;
  Keys keys;  ///< They have their whole paths.
  Abilities abilities;
  /// It is called when all the rest of the experiment but its output has been read.
  std::function<Method(const Section& top, const Experiment&)> make;
  AnalysisKind::Make analysis{};  ///< It is empty unless the method needs no experiment.
};

/// The method that cycles an ensemble through an analysis, and its kind.
Method ensemble_method(const AnalysisPlan& plan);
MethodKind cycled(const AnalysisKind& kind);

}  // namespace volley
