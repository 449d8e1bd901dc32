#include <sys/mman.h>
#include <unistd.h>

#include "app/cli/command.hpp"
#include "app/cli/preparation.hpp"
#include "app/cli/provenance.hpp"
#include "core/units.hpp"
#include "io/process.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// Hosts as fast as the real one, each with a link to one switch that is never the limit.
struct SimulatedCluster {
  static constexpr std::int64_t most_ranks = 4096;

  double latency;    ///< Seconds, from one host to another.
  double bandwidth;  ///< Bytes a second, into a host and out of it.
  std::size_t ranks_per_host;

  /// The value of `--launcher` that starts runs on the cluster.
  [[nodiscard]] std::string launcher() const {
    return fmt::format("simulate --latency {}s --bandwidth {}B/s --ranks-per-host {}", latency,
                       bandwidth, ranks_per_host);
  }

  /// SimGrid's description of the cluster. A message crosses two links, so each has half the
  /// latency. Within a host it goes through memory.
  [[nodiscard]] std::string platform(std::size_t ranks) const {
    return fmt::format(R"(<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="cluster" prefix="host" suffix="" radical="0-{}" speed="1Gf" core="{}" bw="{}Bps"
           lat="{}s" sharing_policy="SPLITDUPLEX" loopback_bw="10GBps" loopback_lat="200ns"/>
</platform>
)",
                       divide_up(ranks, ranks_per_host) - 1, ranks_per_host, bandwidth,
                       latency / 2);
  }

  /// The host of each rank, one to a line.
  [[nodiscard]] std::string hosts(std::size_t ranks) const {
    std::string lines;
    for (std::size_t rank = 0; rank < ranks; ++rank)
      lines += fmt::format("host{}\n", rank / ranks_per_host);
    return lines;
  }
};

SimulatedCluster simulated_cluster_of(const Arguments& arguments) {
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
  if (cluster.ranks_per_host > SimulatedCluster::most_ranks)
    throw bad_input("--ranks-per-host: at most {} can be simulated", SimulatedCluster::most_ranks);
  return cluster;
}

/// The program as SimGrid loads it, which is beside this one or, once installed, among libraries.
fs::path simulated_program() {
  const fs::path folder = this_program().parent_path();
  for (const fs::path& place : {folder, folder / VOLLEY_MODULES}) {
    if (exists(place / "volley-simulated.so")) return place / "volley-simulated.so";
  }
  throw bad_input(
      "this build has no simulator; install SimGrid (libsimgrid-dev) and build again, as "
      "'./dev simulate' does");
}

/// The name of a file that lasts as long as this process, even if it becomes another program.
std::string file_in_memory(const std::string& text) {
  std::string path = fmt::format("/proc/self/fd/{}", memfd_create("volley", 0));
  write_text_file(path, text);
  return path;
}

Names simulator_line(const SimulatedCluster& cluster, std::size_t ranks) {
  Names line{VOLLEY_SIMULATOR, simulated_program().string(), "--log=root.threshold:critical"};
  for (const std::string& setting : Names{
           fmt::format("smpi/np:{}", ranks),
           "smpi/hostfile:" + file_in_memory(cluster.hosts(ranks)),
           "smpi/privatization:no",  // Volley has no global state that differs between ranks.
           "surf/precision:1e-9", "network/model:CM02", "network/crosstraffic:0",
           "network/TCP-gamma:0", "smpi/coll-selector:mpich", "smpi/iprobe:0",
           "smpi/async-small-thresh:8192",  // A short message leaves at once, as in MPICH.
           "smpi/simulate-computation:no"   // See core/parallel/simulated_time.hpp.
       })
    line.push_back("--cfg=" + setting);
  line.push_back(file_in_memory(cluster.platform(ranks)));
  return line;
}

int simulate(const Arguments& arguments, Communicator& /*comm*/) {
  if (arguments.registry().has_plugins)
    throw bad_input("simulate: only the program 'volley' itself can run on simulated hosts");
  const SimulatedCluster cluster = simulated_cluster_of(arguments);
  Names words = arguments.passed_on();
  if (words.empty())
    throw bad_input("a command or a file is missing; see 'volley simulate --help'");
  if (words.front() == "verify" || words.front() == "bench") {
    simulated_program();
    words.insert(words.begin(), this_program().string());
    become(concatenate(words, {"--ranks", arguments.operand(0), "--launcher", cluster.launcher()}));
  }
  if (!contains({"run", "compare", "sweep", "network"}, words.front()))
    words.insert(words.begin(), "run");
  const std::int64_t ranks = parse_integer(arguments.operand(0)).value_or(0);
  if (ranks < 1 || ranks > SimulatedCluster::most_ranks) {
    throw bad_input("simulate: expected a number of ranks from 1 to {}, but found {}",
                    SimulatedCluster::most_ranks, excerpt(arguments.operand(0)));
  }
  const std::string link =
      fmt::format("{} {} {}", cluster.latency, cluster.bandwidth, cluster.ranks_per_host);
  setenv(simulated_link_variable, link.c_str(), 1);
  become(concatenate(simulator_line(cluster, static_cast<std::size_t>(ranks)), words));
}

}  // namespace

Command simulate_command() {
  return {{.name = "simulate",
           .operands = {"RANKS"},
           .summary = "Carry out run, compare, sweep, verify or bench on a simulated cluster",
           .options = {{"latency", "TIME", "from one host to another; the default is 1us"},
                       {"bandwidth", "RATE", "of each host's link; the default is 3GB/s"},
                       {"ranks-per-host", "N", "each with a core of its own; the default is 1"}},
           .passes_on = "[COMMAND] FILE ..."},
          simulate,
          false};
}

}  // namespace volley
