#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "assim_tools/ensemble_analysis.hpp"
#include "assim_tools/serial/guarded_rule.hpp"
#include "assim_tools/serial/partition.hpp"
#include "assim_tools/tile_sites.hpp"

namespace volley {

/// Anderson and Collins (2007), sections 4a, 4b and 3a.
enum class Implementation : std::uint8_t { low_latency, high_latency, sequential };
inline constexpr std::array implementation_names{"low_latency", "high_latency", "sequential"};

struct SerialSettings {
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

/// Assimilates observations one after another, by increments and regression.
class SerialFilter final : public EnsembleAnalysis {
 public:
  SerialFilter(const SerialSettings& settings, const StateSpace& space, Communicator& comm)
      : EnsembleAnalysis(comm),
        settings_(settings),
        space_(space),
        rule_(settings.rule),
        kernel_(settings.localization, settings.simd) {}

  Layout distribute(std::span<const Observation> typical) override;

 private:
  using Accepted = std::span<const AcceptedObservation>;

  std::vector<double> update(TiledEnsemble& state, const ObservationSpace& observations) override;
  void low_latency(TiledEnsemble& state, const ObservationSpace& observations, Accepted given);
  void high_latency(TiledEnsemble& state, const ObservationSpace& observations, Accepted given);
  void sequential(TiledEnsemble& state, const ObservationSpace& observations, Accepted given);

  SerialSettings settings_;
  const StateSpace& space_;
  GuardedRule rule_;
  RegressionKernel kernel_;
  std::optional<TileSites> sites_;
  std::optional<Directory> directory_;  ///< Of the state, if operators are applied to its tiles.
};

}  // namespace volley
