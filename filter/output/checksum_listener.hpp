#pragma once

#include <string>

#include "filter/estimator.hpp"
#include "filter/experiment.hpp"
#include "filter/output/folder/output_folder.hpp"

namespace volley {

/// The checksums of what a run hands on beside its members, under their names in posterior.nc:
/// inflation factors, smoothed states, parameters and weights. Collective.
std::vector<Named<std::uint64_t>> checksums_beside_members(const States& states,
                                                           const StateSpace& space,
                                                           const Distribution& distribution);

/// Looks at a run after each stage of each cycle, so that two runs can be compared: it writes
/// checksums.csv and snapshot.nc. Calls are collective.
class ChecksumListener final : public Listener {
 public:
  ChecksumListener(const Experiment& experiment, SharedFolder folder, Communicator& comm)
      : experiment_(experiment), folder_(folder), comm_(comm) {}

  /// Whether it has anything to write, and so must listen.
  [[nodiscard]] bool is_active() const {
    return experiment_.output.checksums || experiment_.output.snapshot;
  }
  /// Whether it would look at that stage, in a cycle that has observations to assimilate.
  static bool looks_at(Stage stage, const Experiment& experiment);

  void after(Stage stage, const Cycle& cycle, Estimator& estimate) override;
  void after_cycle(const Cycle& cycle, Estimator& estimate) override;
  void checkpoint(Archive& archive);
  /// On rank 0.
  void close() const;

 private:
  void look(const Cycle& cycle, Stage stage, const StateSpace& space,
            const Distribution& distribution, const States& states);
  /// For values that belong to the cycle's observations, under the name "observations".
  void look(const Cycle& cycle, Stage stage, const Rows& values);
  /// For a method without members: its mean and variance, as members 1 and 2.
  void look(const Cycle& cycle, Stage stage, Estimator& estimate);

  const Experiment& experiment_;
  SharedFolder folder_;
  Communicator& comm_;
  std::string checksums_ = "cycle,stage,variable,checksum\n";
  std::size_t saved_ = 0;  ///< So many of their characters are in a checkpoint's journal.
};

}  // namespace volley
