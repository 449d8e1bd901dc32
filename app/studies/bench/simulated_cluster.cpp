#include "app/studies/bench/simulated_cluster.hpp"

#include "core/units.hpp"

namespace volley {

std::vector<Option> SimulatedCluster::options() {
  return {{"latency", "TIME", "from one host to another; the default is 1us"},
          {"bandwidth", "RATE", "of each host's link; the default is 3GB/s"},
          {"ranks-per-host", "N", "each with a core of its own; the default is 1"}};
}

SimulatedCluster SimulatedCluster::from(const Arguments& arguments) {
  const std::string latency = arguments.text("latency", "1us");
  const std::string bandwidth = arguments.text("bandwidth", "3GB/s");
  const SimulatedCluster cluster{parse_seconds(latency).value_or(-1),
                                 parse_with_unit(bandwidth, bandwidth_units()).value_or(0),
                                 arguments.count("ranks-per-host", 1)};
  if (!(cluster.latency >= 0 && cluster.latency <= 10))
    throw bad_input("--latency: expected a time such as 50us, of up to 10s, but found {}",
                    excerpt(latency));
  if (!(cluster.bandwidth >= 1e3 && cluster.bandwidth <= 1e15))
    throw bad_input("--bandwidth: expected a rate such as 100MB/s or 10Gb/s, but found {}",
                    excerpt(bandwidth));
  if (cluster.ranks_per_host > most_ranks)
    throw bad_input("--ranks-per-host: at most {} can be simulated", most_ranks);
  return cluster;
}

std::string SimulatedCluster::launcher() const {
  return fmt::format("simulate --latency {}s --bandwidth {}B/s --ranks-per-host {}", latency,
                     bandwidth, ranks_per_host);
}

// A message crosses two links, so each has half the latency. Within a host it goes through memory.
std::string SimulatedCluster::platform(std::size_t ranks) const {
  return fmt::format(R"(<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="cluster" prefix="host" suffix="" radical="0-{}" speed="1Gf" core="{}" bw="{}Bps"
           lat="{}s" sharing_policy="SPLITDUPLEX" loopback_bw="10GBps" loopback_lat="200ns"/>
</platform>
)",
                     divide_up(ranks, ranks_per_host) - 1, ranks_per_host, bandwidth, latency / 2);
}

std::string SimulatedCluster::hosts(std::size_t ranks) const {
  std::string lines;
  for (std::size_t rank = 0; rank < ranks; ++rank)
    lines += fmt::format("host{}\n", rank / ranks_per_host);
  return lines;
}

}  // namespace volley
