#include "app/preparation.hpp"

#include <algorithm>
#include <utility>

#include "app/console.hpp"
#include "core/error.hpp"
#include "core/memory.hpp"

namespace volley {

ExperimentFile load(const std::filesystem::path& path, const std::vector<Override>& overrides,
                    Communicator& comm, Simd simd) {
  ExperimentFile file;
  expect_reuse_of_memory(false);
  comm.together([&] { file = read_experiment(path, overrides, simd); });
  if (comm.is_root()) print_warnings(file.warnings);
  return file;
}

Study load_study(const Arguments& arguments, Communicator& comm) {
  Study study;
  Names warnings;
  comm.together([&] {
    const std::filesystem::path path = arguments.operand(0);
    study.variations = variations_of(arguments, read_variations(path, arguments.overrides()));
    if (study.variations.empty()) throw bad_input("nothing varies; add --vary key.path=a,b");
    study.settings = settings_of(study.variations, arguments.overrides());
    for (const Setting& setting : study.settings) {
      const ExperimentFile file = read_experiment(path, setting.overrides);
      warnings = concatenate(warnings, file.warnings);
      study.inputs.insert(study.inputs.end(), file.inputs.begin(), file.inputs.end());
    }
  });
  Names printed;
  if (comm.is_root()) print_new_warnings(warnings, printed);
  return study;
}

Names warnings_for_one_rank(const Experiment& experiment) {
  if (!experiment.network.emulated()) return {};
  return {"parallel: has no effect on one rank, which sends no messages; use mpiexec"};
}

OutputFolder::Request output_request(const Arguments& arguments,
                                     std::vector<std::filesystem::path> inputs) {
  return {arguments.text("output"), std::filesystem::path(arguments.operand(0)).stem().string(),
          arguments.has("overwrite"), std::move(inputs)};
}

void require_no_launcher(const std::string& command, Communicator& comm) {
  comm.together([&] {
    if (comm.size() == 1) return;
    throw bad_input("{} launches its own runs: start it without mpiexec, and give --ranks",
                    command);
  });
}

void require_memory(const Experiment& experiment, Communicator& comm) {
  const std::size_t sharing = comm.ranks_on_this_node();
  comm.together([&] {
    const double needed = experiment.memory_needed(comm.size());
    if (needed * static_cast<double>(sharing) <= memory_of_this_node()) return;
    throw bad_input("the experiment needs about {} on each rank, but a node with {} has only {}",
                    format_bytes(needed), counted(sharing, "rank"),
                    format_bytes(memory_of_this_node()));
  });
}

Simd simd_named(const std::string& name) {
  const Names known(simd_names.begin(), simd_names.end());
  const auto found = std::find(known.begin(), known.end(), lower_case(name));
  if (found == known.end()) {
    throw bad_input("--simd: {} is not known; {}", excerpt(name), suggest(name, known));
  }
  return resolve(static_cast<Simd>(found - known.begin()));
}

}  // namespace volley
