#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "assim_tools/ensemble_analysis.hpp"
#include "assim_tools/regression/state_update.hpp"
#include "assim_tools/serial/guarded_rule.hpp"
#include "assim_tools/serial/shared_rows.hpp"
#include "localization/partition.hpp"
#include "localization/search/cuts.hpp"
#include "localization/search/neighbourhood.hpp"

namespace volley {

/// Anderson and Collins (2007), sections 4a, 4b and 3a.
enum class Implementation : std::uint8_t { low_latency, high_latency, sequential };
inline constexpr std::array implementation_names{"low_latency", "high_latency", "sequential"};

struct SerialSettings {
  static constexpr std::size_t automatic_batch = 0;
  /// In place of a batch: each update goes to the ranks that it reaches, and to no others.
  static constexpr std::size_t to_neighbours = ~std::size_t{0};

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
  Precision precision = Precision::doubles;  ///< That of the regression onto the state.
  Marginals marginals{};
  /// Every rank must get all the updates, in their order, for blocks that are not the state.
  bool needs_all_updates = false;

  /// The batch, or what `auto` stands for with so many observations and ranks.
  [[nodiscard]] std::size_t batch_on(const StateSpace& space, std::size_t observations,
                                     std::size_t ranks) const;
  /// Whether `low_latency` sends updates to neighbours alone, on so many ranks.
  [[nodiscard]] bool relays(const StateSpace& space, std::size_t ranks) const;
};

/// Assimilates observations one after another, by increments and regression.
class SerialFilter final : public EnsembleAnalysis {
 public:
  SerialFilter(const SerialSettings& settings, const StateSpace& space, Communicator& comm)
      : EnsembleAnalysis(comm),
        settings_(settings),
        space_(space),
        relays_(settings.relays(space, comm.size())),
        rule_(settings.rule, settings.marginals.rules),
        kernel_(settings.localization, settings.simd, settings.precision) {}

  Distribution distribute(std::span<const Location> typical) override;

 private:
  using Accepted = std::span<const AcceptedObservation>;

  /// Some of the observations of an analysis, and what it takes to assimilate them.
  struct Subset {
    Range turns;
    Accepted mine;
    const ObservationSpace& observations;
    const Rows& values;  ///< The members' priors, or the rows of probit space.
    StateUpdate& state;
    const UpdateFinder& find_update;
  };

  std::vector<double> update(AugmentedEnsemble& state,
                             const ObservationSpace& observations) override;
  void in_batches(const Subset& subset);
  void by_relay(const Subset& subset);
  void high_latency(const Subset& subset);
  void sequential(const Subset& subset);

  SerialSettings settings_;
  const StateSpace& space_;
  bool relays_;
  GuardedRule rule_;
  RegressionKernel kernel_;
  std::shared_ptr<const Cuts> parts_;  ///< If those are dealt round the ranks.
};

}  // namespace volley
