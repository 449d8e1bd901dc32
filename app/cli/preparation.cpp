#include "app/cli/preparation.hpp"

#include "app/cli/allocator.hpp"
#include "core/process/memory.hpp"
#include "core/version.hpp"

namespace volley {

void require_same_settings(const std::string& settings, Communicator& comm) {
  comm.require_agreement(std::hash<std::string>()(std::string(version) + settings),
                         "the experiment's settings");
}

std::string covariance_too_large(const Experiment& experiment, std::size_t ranks_on_a_node) {
  const auto fits = [&](std::size_t nodes) {
    return experiment.memory_needed(nodes * ranks_on_a_node) *
               static_cast<double>(ranks_on_a_node) <=
           memory_of_this_node();
  };
  auto nodes = static_cast<std::size_t>(experiment.covariance_bytes() / memory_of_this_node()) + 1;
  while (nodes < experiment.space().size() && !fits(nodes)) nodes += 1 + nodes / 100;
  return fmt::format(
      "the covariance matrix of {} needs {}, and a node has {}; {}",
      counted(experiment.space().size(), "variable"), format_bytes(experiment.covariance_bytes()),
      format_bytes(memory_of_this_node()),
      fits(nodes) ? fmt::format("{} on {} would do", counted(nodes * ranks_on_a_node, "rank"),
                                counted(nodes, "such node"))
                  : "no number of such nodes would do");
}

ExperimentFile load(const Arguments& arguments, Communicator& comm, Simd simd) {
  ExperimentFile file;
  arguments.host().expect_reuse(false);
  comm.together(
      [&] { file = read_experiment(arguments.source(), arguments.overrides(), simd, comm); });
  require_same_settings(file.settings, comm);
  if (comm.is_root()) arguments.host().warn(file.warnings);
  return file;
}

RunOptions usual_options(const Experiment& experiment, Host& host) {
  return {
      .before_cycles = [&host, reuse = experiment.schedule.count > 1] { host.expect_reuse(reuse); },
      .is_interrupted = [&host] { return host.is_interrupted(); },
      .warn = [&host](const std::string& warning) { host.warn({warning}); }};
}

Names warnings_for_one_rank(const Experiment& experiment) {
  if (!experiment.interconnect.emulated()) return {};
  return {"parallel: has no effect on one rank, which sends no messages; use mpiexec"};
}

OutputFolder::Request output_request(const Arguments& arguments, const std::string& command,
                                     std::vector<std::filesystem::path> inputs, Names results) {
  return {arguments.text("output"),   std::filesystem::path(arguments.operand(0)).stem().string(),
          arguments.has("overwrite"), std::move(inputs),
          std::move(results),         command};
}

void require_no_launcher(const std::string& command, Communicator& comm) {
  comm.together([&] {
    if (comm.size() == 1) return;
    throw bad_input("{} launches its own runs: start it without mpiexec, and give --ranks",
                    command);
  });
}

void require_memory(const Experiment& experiment, std::size_t ranks, std::size_t ranks_on_a_node) {
  // Simulated ranks share one copy of the program.
  const double needed =
      experiment.memory_needed(ranks) - (is_simulated() ? bytes_for_the_program : 0);
  if (needed * static_cast<double>(ranks_on_a_node) <= memory_of_this_node()) {
    if (needed <= memory_for_this_rank()) return;
    throw bad_input(
        "the experiment needs about {} on each rank, but ulimit leaves a process only {}",
        format_bytes(needed), format_bytes(memory_for_this_rank()));
  }
  if (experiment.covariance_bytes() > needed * static_cast<double>(ranks) / 2) {
    throw bad_input("{}", covariance_too_large(experiment, ranks_on_a_node));
  }
  throw bad_input("the experiment needs about {} on each rank, but a node with {} has only {}",
                  format_bytes(needed), counted(ranks_on_a_node, "rank"),
                  format_bytes(memory_of_this_node()));
}

void require_memory(const Experiment& experiment, Communicator& comm) {
  const std::size_t sharing = comm.ranks_on_this_node();
  comm.together([&] { require_memory(experiment, comm.size(), sharing); });
  if (!is_simulated()) return;
  // Each rank's buffers add to its share.
  const double each = experiment.memory_needed(comm.size()) - bytes_for_the_program + 0x1p23;
  comm.on_root([&] {
    share_the_heap(
        std::min(1.25 * each * static_cast<double>(comm.size()), memory_of_this_node() / 2));
  });
}

Simd simd_named(const std::string& name) {
  return resolve(option_choice<Simd>("simd", name, simd_names));
}

}  // namespace volley
