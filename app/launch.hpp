#pragma once

#include "app/arguments.hpp"
#include "app/read_experiment.hpp"
#include "core/communicator.hpp"
#include "core/simd.hpp"

// The steps that the commands which run experiments have in common.

namespace volley {

/// Reads an experiment on every rank, and prints its warnings once.
ExperimentFile load(const std::filesystem::path& path, const std::vector<Override>& overrides,
                    Communicator& comm);

/// Throws on all ranks if those on any node would not fit in its memory.
void require_memory(const Experiment& experiment, Communicator& comm);

/// Throws if the name is unknown, or this processor lacks that instruction set.
Simd simd_named(const std::string& name);

}  // namespace volley
