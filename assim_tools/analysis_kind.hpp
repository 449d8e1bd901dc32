#pragma once

#include "assim_tools/analysis_settings.hpp"
#include "assim_tools/serial/serial_filter.hpp"

namespace volley {

/// The bytes that a rank needs besides its ensembles, for so many observations in a cycle.
using MemoryEstimate = std::function<double(double observations, std::size_t ranks)>;

/// The estimate for two copies of the priors that reach a rank's region.
MemoryEstimate bytes_for_a_region(const AnalysisSettings& analysis);

/// A method of analysing an ensemble, whose keys have been read.
struct AnalysisPlan {
  /// It is empty for a free run.
  std::function<std::unique_ptr<EnsembleAnalysis>(Communicator&)> make{};
  MemoryEstimate bytes{};
  bool adapts_inflation = false;  ///< It updates an adaptive prior inflation as it goes.
  bool observes_again = false;    ///< It asks for new priors on its way.
  /// The settings of a serial filter, for the studies of its parallel implementations.
  std::optional<SerialSettings> serial{};
};

/// Such a method as the registry knows it. It needs no experiment, and no model.
struct AnalysisKind {
  using Make = std::function<AnalysisPlan(const Section& filter, const AnalysisSettings&)>;

  std::string name;  ///< The value of `filter.method`.
  std::string help;
  Keys keys;  ///< They stand beside `filter.method`.
  Abilities abilities;
  Make make;
};

/// The serial filter that has this rule for its increments.
AnalysisKind serial_analysis(const RuleKind& rule);

}  // namespace volley
