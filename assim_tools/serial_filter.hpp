#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>

#include "assim_tools/increments.hpp"
#include "assim_tools/partition.hpp"
#include "assim_tools/regression_kernel.hpp"
#include "assim_tools/tile_sites.hpp"
#include "core/state_space.hpp"
#include "core/stopwatch.hpp"
#include "obs_operators/forward_operators.hpp"

namespace volley {

/// Anderson and Collins (2007), sections 4a, 4b and 3a.
enum class Implementation : std::uint8_t { low_latency, high_latency, sequential };
inline constexpr std::array implementation_names{"low_latency", "high_latency", "sequential"};

struct AnalysisSettings {
  static constexpr std::size_t automatic_batch = 0;

  std::shared_ptr<const IncrementRule> rule;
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
  const StateComplete& priors;  ///< The operators' values for the state as it comes.
};

/// Assimilates observations one after another, by increments and regression.
class SerialFilter {
 public:
  SerialFilter(const AnalysisSettings& settings, const StateSpace& space, const Layout& layout,
               Communicator& comm);

  void assimilate(EnsembleComplete& state, const Evidence& evidence);

  /// On this rank so far.
  [[nodiscard]] const AnalysisCost& cost() const { return cost_; }

 private:
  void low_latency(EnsembleComplete& state, const Evidence& evidence);
  void high_latency(EnsembleComplete& state, const Evidence& evidence);
  void sequential(EnsembleComplete& state, const Evidence& evidence);
  std::vector<Datum> reaching_this_rank(std::span<const Datum> data);

  AnalysisSettings settings_;
  Communicator& comm_;
  TileSites sites_;
  RegressionKernel kernel_;
  AnalysisCost cost_;
  std::optional<Directory> directory_;  ///< Of the state, if operators are applied to its tiles.
};

}  // namespace volley
