#include "app/launch.hpp"

#include <algorithm>

#include "app/console.hpp"
#include "core/error.hpp"
#include "core/memory.hpp"

namespace volley {

ExperimentFile load(const std::filesystem::path& path, const std::vector<Override>& overrides,
                    Communicator& comm) {
  ExperimentFile file;
  expect_reuse_of_memory(false);
  comm.together([&] { file = read_experiment(path, overrides); });
  if (comm.is_root()) print_warnings(file.warnings);
  return file;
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
