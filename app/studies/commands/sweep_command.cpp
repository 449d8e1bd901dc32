#include "app/cli/command.hpp"
#include "app/cli/preparation.hpp"
#include "app/studies/runners.hpp"

namespace volley {
namespace {

int sweep(const Arguments& arguments, Communicator& comm) {
  Study study("sweep", arguments, comm);
  const std::size_t repeats = study.repeats(3);
  const std::size_t sharing = comm.ranks_on_this_node();
  for (const Case& one : study.varying_design()) {
    const ExperimentFile file = study.add(one, repeats);
    comm.together([&] { require_memory(file.experiment, 1, sharing); });
  }
  return study.carry_out([](const Task& task) { return run_here(task, {}); });
}

}  // namespace

Command sweep_command() {
  return {{"sweep",
           {"FILE"},
           "Score a grid of settings over several seeds, alone or shared among mpiexec's ranks",
           with_study_options(
               {{"repeats", "R", "the number of seeds for each setting; the default is 3"},
                rank_option})},
          sweep};
}

}  // namespace volley
