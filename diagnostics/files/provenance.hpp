#pragma once

#include <optional>
#include <string>
#include <vector>

namespace volley {

/// The program, the machine and the files that made a result.
struct Provenance {
  struct Input {
    std::string path;      ///< Absolute, as the result's settings have it.
    std::string relative;  ///< From the result's folder, so that the two can move together.
    std::string digest;    ///< Of all its bytes. It is empty for an outside program's folder.
  };
  struct SimulatedLink {
    double latency;    ///< Seconds, from one host to another.
    double bandwidth;  ///< Bytes a second.
  };

  std::string commit{};
  std::string compiler{};
  std::string mpi{};
  std::string machine{};  ///< The name of the cluster or computer.
  std::string processor{};
  std::string simd{};
  std::size_t nodes = 1;
  std::size_t ranks_per_node = 1;  ///< On the fullest one.
  std::size_t cores_per_node = 1;  ///< That the ranks may run on.
  std::optional<SimulatedLink> link{};
  std::vector<Input> inputs{};
};

}  // namespace volley
