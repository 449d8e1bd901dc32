#include "app/cli/provenance.hpp"

#include <sched.h>

#include <bit>
#include <cstdlib>
#include <fstream>

#include "io/text_file.hpp"

namespace volley {
namespace {

std::string processor_name() {
  std::ifstream description("/proc/cpuinfo");
  for (std::string line; std::getline(description, line);) {
    if (line.starts_with("model name"))
      return join(split_words(line.substr(line.find(':') + 1)), " ");
  }
  return "unknown";
}

/// The nodes of a cluster differ by their numbers, so those are left out.
std::string machine_name() {
  for (const char* variable : {"VOLLEY_MACHINE", "SLURM_CLUSTER_NAME"}) {
    if (const char* const name = std::getenv(variable); name != nullptr && *name != '\0')
      return printable(as_utf8(name));
  }
  std::string host = Communicator::alone().host_name();
  host.erase(std::min(host.find('.'), host.size()));
  const std::size_t last = host.find_last_not_of("0123456789-");
  return last == std::string::npos ? host : host.substr(0, last + 1);
}

/// A launcher may bind each rank to a core of its own, so those of all ranks count.
std::size_t cores_open_to(Communicator& comm) {
  cpu_set_t cores{};
  sched_getaffinity(0, sizeof(cores), &cores);
  auto bits = std::bit_cast<std::array<std::uint64_t, sizeof(cores) / 8>>(cores);
  comm.unite(bits);
  std::size_t count = 0;
  for (const std::uint64_t word : bits) count += static_cast<std::size_t>(std::popcount(word));
  return std::max<std::size_t>(count, 1);
}

}  // namespace

std::vector<std::size_t> node_of_each_rank(Communicator& comm) {
  const std::array mine{static_cast<double>(std::hash<std::string>()(comm.host_name()) >> 11U)};
  std::map<double, std::size_t> first_ranks;
  std::vector<std::size_t> nodes;
  for (const double host : comm.all_gather(mine))
    nodes.push_back(first_ranks.try_emplace(host, nodes.size()).first->second);
  return nodes;
}

Provenance provenance_of(Communicator& comm, Simd simd) {
#ifdef __clang__
  constexpr const char* compiler = "Clang " __clang_version__;
#else
  constexpr const char* compiler = "GCC " __VERSION__;
#endif
  Provenance provenance{.commit = built_commit(),
                        .compiler = std::string(trim(compiler)),
                        .mpi = join(split_words(mpi_library()), " "),
                        .machine = machine_name(),
                        .processor = comm.is_root() ? processor_name() : "",
                        .simd = simd_names[static_cast<std::size_t>(resolve(simd))]};
  if (const char* const link = std::getenv(simulated_link_variable);
      link != nullptr && is_simulated()) {
    const Names figures = split_words(link);
    const auto figure_at = [&](std::size_t i) { return parse_number(figures.at(i)).value_or(1); };
    provenance.link = {figure_at(0), figure_at(1)};
    provenance.cores_per_node = static_cast<std::size_t>(figure_at(2));
    provenance.ranks_per_node = std::min(provenance.cores_per_node, comm.size());
    provenance.nodes = divide_up(comm.size(), provenance.cores_per_node);
    return provenance;
  }
  std::map<std::size_t, std::size_t> ranks_by_node;
  for (const std::size_t node : node_of_each_rank(comm))
    provenance.ranks_per_node = std::max(provenance.ranks_per_node, ++ranks_by_node[node]);
  provenance.nodes = ranks_by_node.size();
  provenance.cores_per_node = cores_open_to(comm);
  return provenance;
}

std::vector<Provenance::Input> inputs_of(const ExperimentFile& file, const InputDigests& digests,
                                         const std::filesystem::path& folder) {
  const std::filesystem::path from = weakly_canonical(absolute(folder));
  std::vector<Provenance::Input> inputs;
  // An input that is a link moves with the folder in which the link lies.
  for (const std::filesystem::path& path : files_read_by(file)) {
    const std::filesystem::path place = canonical(absolute(path).parent_path()) / path.filename();
    inputs.push_back(
        {as_utf8(canonical(path)), as_utf8(place.lexically_relative(from)), digests.of(path)});
  }
  if (const OutsideProgram* program = file.experiment.program())
    inputs.push_back(
        {as_utf8(program->folder()), as_utf8(program->folder().lexically_relative(from)), ""});
  return inputs;
}

std::string machine_of(const Provenance& provenance) {
  std::string real = fmt::format("{} ({})", provenance.machine, provenance.processor);
  if (!provenance.link) return real;
  return fmt::format("simulated: {:g} us, {:g} MB/s, {} on a host, from {}",
                     provenance.link->latency * 1e6, provenance.link->bandwidth / 1e6,
                     counted(provenance.cores_per_node, "rank"), real);
}

}  // namespace volley
