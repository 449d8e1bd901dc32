#pragma once

#include <string>
#include <vector>

#include "app/cli/arguments.hpp"

namespace volley {

/// Hosts as fast as this machine, each with a link to one switch that is never the limit.
struct SimulatedCluster {
  static constexpr std::int64_t most_ranks = 4096;

  double latency;    ///< Seconds, from one host to another.
  double bandwidth;  ///< Bytes a second, into a host and out of it.
  std::size_t ranks_per_host;

  static std::vector<Option> options();
  static SimulatedCluster from(const Arguments& arguments);

  /// The value of `--launcher` that starts runs on it.
  [[nodiscard]] std::string launcher() const;
  /// SimGrid's description of it, and the host of each rank.
  [[nodiscard]] std::string platform(std::size_t ranks) const;
  [[nodiscard]] std::string hosts(std::size_t ranks) const;
};

}  // namespace volley
