#include "app/cli/command.hpp"
#include "app/cli/console.hpp"
#include "app/cli/provenance.hpp"
#include "app/studies/bench/scaling_model.hpp"

namespace volley {
namespace {

/// Prints the link among some of the ranks, if there are two or more. Rank 0 must be one.
void print_link_among(bool is_one, const char* words, const Link& of_all, Communicator& comm) {
  const std::size_t count = comm.sum(is_one ? 1 : 0);
  std::optional<Communicator> some = comm.subset(is_one);
  if (count < 2 || !some) return;
  const Link link = count == comm.size() ? of_all : measure_link(*some);
  if (comm.is_root())
    print(fmt::format("{}: {:.3f} us, {:.1f} MB/s\n", words, link.latency * 1e6,
                      link.bandwidth / 1e6));
}

int print_links(const Arguments& /*arguments*/, Communicator& comm) {
  if (comm.size() < 2) throw bad_input("it takes two ranks or more: mpiexec -n 2 volley network");
  const Provenance machine = provenance_of(comm);
  const std::size_t node = node_of_each_rank(comm)[comm.rank()];
  const Link link = measure_link(comm);
  if (comm.is_root())
    print(fmt::format("Latency: {:.3f} us\nBandwidth: {:.1f} MB/s\n", link.latency * 1e6,
                      link.bandwidth / 1e6));
  if (machine.ranks_per_node > machine.cores_per_node) {
    if (comm.is_root()) print("The ranks share cores, so these include their waits for one.\n");
    return 0;
  }
  print_link_among(node == 0, "Within a node", link, comm);
  print_link_among(node == comm.rank(), "Between nodes", link, comm);
  return 0;
}

}  // namespace

Command network_command() {
  return {{"network", {}, "Measure latency and bandwidth, under mpiexec", {}}, print_links};
}

}  // namespace volley
