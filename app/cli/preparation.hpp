#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "app/cli/arguments.hpp"
#include "filter/run.hpp"

// The steps that the commands which run experiments have in common.

namespace volley {

/// Reads the experiment on every rank, and gives its warnings once.
ExperimentFile load(const Arguments& arguments, Communicator& comm, Simd simd = Simd::automatic);

/// Throws on all ranks unless they have read the same.
void require_same_settings(const std::string& settings, Communicator& comm);

/// What every command wants of a run: that a signal stops it, and that the allocator suits it.
RunOptions usual_options(const Experiment& experiment, Host& host);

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
