#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "app/studies/variation.hpp"
#include "filter/run.hpp"

// The steps that the commands which run experiments have in common.

namespace volley {

/// Reads the experiment on every rank, and gives its warnings once.
ExperimentFile load(const Arguments& arguments, Communicator& comm, Simd simd = Simd::automatic);

/// An experiment with variations, all of whose settings are valid.
struct Study {
  Source source;
  std::vector<Variation> variations{};
  std::vector<Setting> settings{};
  std::vector<std::filesystem::path> inputs{};
  std::shared_ptr<const Model> truth_model{};
  std::string record{};  ///< The settings, as YAML.
  bool has_programs = false;
  std::filesystem::path scratch{};  ///< The folder under which outside programs work.

  /// The keys that are varied.
  [[nodiscard]] Names keys() const;
  /// Opens the folder on rank 0, and makes `scratch` in it. Collective.
  void open(std::optional<OutputFolder>& folder, const OutputFolder::Request& request,
            Communicator& comm);
  /// A key of `model` that is varied is the ensemble's: the truth keeps the file's model. The
  /// experiment is for the ranks of `comm`. Each `repeat` has the next seed. Collective.
  [[nodiscard]] Experiment experiment(const Setting& setting, Communicator& comm,
                                      std::size_t repeat = 0) const;
};
Study load_study(const Arguments& arguments, Communicator& comm);

/// What every command wants of a run: that a signal stops it, and that the allocator suits it.
RunOptions usual_options(const Experiment& experiment, Host& host);

/// Warns of the settings that only `volley run` carries out.
Names warnings_for_a_study(const Experiment& experiment);

/// Warns of the settings that only matter when there are messages.
Names warnings_for_one_rank(const Experiment& experiment);

/// The folder that `--output` and `--overwrite` ask for.
OutputFolder::Request output_request(const Arguments& arguments, const std::string& command,
                                     std::vector<std::filesystem::path> inputs, Names results);

/// Throws if a command that launches its own runs was itself started on several ranks.
void require_no_launcher(const std::string& command, Communicator& comm);

/// Says how large the covariance matrix is, and how many ranks would hold it.
std::string covariance_too_large(const Experiment& experiment, std::size_t ranks_on_a_node);

/// Throws if a run on `ranks` ranks would not fit in the memory of this node.
void require_memory(const Experiment& experiment, std::size_t ranks, std::size_t ranks_on_a_node);
/// Throws on all ranks if those on any node would not fit in its memory.
void require_memory(const Experiment& experiment, Communicator& comm);

/// Throws if the name is unknown, or this processor lacks that instruction set.
Simd simd_named(const std::string& name);

}  // namespace volley
