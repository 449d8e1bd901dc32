#pragma once

#include <array>
#include <string>

#include "core/archive.hpp"
#include "core/ensemble.hpp"
#include "core/moments.hpp"
#include "filter/cycle.hpp"
#include "filter/experiment.hpp"
#include "filter/output_folder.hpp"

namespace volley {

/// Looks at a run after each stage of each cycle, so that two runs can be compared: it writes
/// checksums.csv and snapshot.nc. Calls are collective.
class Probe {
 public:
  /// Only rank 0 has a folder.
  Probe(const Experiment& experiment, OutputFolder* folder, Communicator& comm);

  [[nodiscard]] bool is_active() const;
  void look(const Cycle& cycle, Stage stage, const StateSpace& space, const StateComplete& values);
  /// For values that belong to the cycle's observations, under the name "observations".
  void look(const Cycle& cycle, Stage stage, const StateComplete& values);
  /// For a mean and variance that every rank has, as members 1 and 2.
  void look(const Cycle& cycle, Stage stage, const Moments& moments);
  /// For the observed values, which every rank has.
  void look_at_observations(const Cycle& cycle);
  void keep(Archive& archive);
  /// On rank 0.
  void close() const;

 private:
  void add_checksums(const Cycle& cycle, Stage stage, const StateSpace& space,
                     const StateComplete& values);

  const Experiment& experiment_;
  OutputFolder* folder_;
  Communicator& comm_;
  std::string checksums_ = "cycle,stage,variable,checksum\n";
  std::size_t saved_ = 0;  ///< So many of their characters are in a checkpoint's journal.
};

}  // namespace volley
