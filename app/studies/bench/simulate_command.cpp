#include <sys/mman.h>
#include <unistd.h>

#include "app/cli/command.hpp"
#include "app/cli/preparation.hpp"
#include "app/studies/bench/simulated_cluster.hpp"
#include "io/process.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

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
  const SimulatedCluster cluster = SimulatedCluster::from(arguments);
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
  become(concatenate(simulator_line(cluster, static_cast<std::size_t>(ranks)), words));
}

}  // namespace

Command simulate_command() {
  return {{.name = "simulate",
           .operands = {"RANKS"},
           .summary = "Carry out run, compare, sweep, verify or bench on a simulated cluster",
           .options = SimulatedCluster::options(),
           .passes_on = "[COMMAND] FILE ..."},
          simulate,
          false};
}

}  // namespace volley
