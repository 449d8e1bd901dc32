#pragma once

#include <array>
#include <memory>
#include <span>

#include "assim_tools/increments.hpp"
#include "assim_tools/partition.hpp"
#include "core/simd.hpp"
#include "core/state_space.hpp"
#include "core/stopwatch.hpp"
#include "inflation/adaptive.hpp"
#include "obs_operators/forward_operators.hpp"

namespace volley {

/// Anderson and Collins (2007), sections 4a, 4b and 3a.
enum class Implementation : std::uint8_t { low_latency, high_latency, sequential };
inline constexpr std::array implementation_names{"low_latency", "high_latency", "sequential"};

struct AnalysisSettings {
  static constexpr std::size_t automatic_batch = 0;

  std::shared_ptr<const IncrementRule> rule;  ///< Of a serial filter. Without one, it is the LETKF.
  Localization localization;
  Implementation implementation = Implementation::low_latency;
  std::size_t batch = automatic_batch;  ///< Observations for each message.
  std::size_t subsets = 1;              ///< How often the forward operators are applied afresh.
  /// For `high_latency`: an operator that needs only a rank's own elements is applied there, last.
  bool local_operators = false;
  Partition partition = Partition::tiles;
  std::uint64_t seed = 0;
  Simd simd = Simd::automatic;

  /// The batch, or what `auto` stands for on so many ranks.
  [[nodiscard]] std::size_t batch_on(std::size_t ranks) const;
};

/// Where the state goes for the analysis. `observations` are those of a typical cycle.
Layout analysis_layout(const AnalysisSettings& settings, const StateSpace& space,
                       std::span<const Observation> observations, const Communicator& comm);

/// The observations of one analysis.
struct Evidence {
  Time time;
  std::span<const Datum> data;  ///< In order of their indices, which is that of assimilation.
  const ForwardOperators& operators;
  const StateComplete& priors;             ///< The operators' values for the state as it comes.
  AdaptiveInflation* inflation = nullptr;  ///< A serial filter updates it too.
};

/// Updates an ensemble-complete state. Calls are collective.
class Analysis {
 public:
  virtual ~Analysis() = default;
  virtual void assimilate(EnsembleComplete& state, const Evidence& evidence) = 0;
  /// On this rank so far.
  [[nodiscard]] virtual AnalysisCost cost() const = 0;
};

std::unique_ptr<Analysis> make_analysis(const AnalysisSettings& settings, const StateSpace& space,
                                        const Layout& layout, Communicator& comm);

}  // namespace volley
