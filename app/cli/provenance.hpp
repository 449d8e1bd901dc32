#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "app/config/identity.hpp"
#include "diagnostics/files/provenance.hpp"

namespace volley {

/// The commit of the sources, with "-modified" after it if they were, or "unknown".
const char* built_commit();

/// By which `volley simulate` tells its ranks the latency, the bandwidth and the ranks on a host.
inline constexpr const char* simulated_link_variable = "VOLLEY_SIMULATED_LINK";

/// For each rank, the lowest rank on its node. Collective.
std::vector<std::size_t> node_of_each_rank(Communicator& comm);

/// All but the inputs. Collective.
Provenance provenance_of(Communicator& comm, Simd simd = Simd::automatic);

/// The inputs of a run whose results will be in `folder`.
std::vector<Provenance::Input> inputs_of(const ExperimentFile& file, const InputDigests& digests,
                                         const std::filesystem::path& folder);

/// A line that tells a real or simulated machine from the others.
std::string machine_of(const Provenance& provenance);

}  // namespace volley
