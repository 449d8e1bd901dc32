#include "app/cli/launch_environment.hpp"

#include <array>
#include <cstdlib>

#include "core/error.hpp"
#include "core/text.hpp"

namespace volley {
namespace {

struct Launch {
  const char* sign = "";  ///< The variable that tells of the launch.
  std::int64_t size = 1;
  std::int64_t rank = 0;
};

std::optional<std::int64_t> number_in(const char* variable) {
  const char* const text = std::getenv(variable);
  return text == nullptr ? std::nullopt : parse_integer(text);
}

/// A batch script and an interactive shell have a job's variables too, but are only one process.
Launch slurm_launch() {
  constexpr std::int64_t first_special_step = 0xFFFFFFF0;
  const std::int64_t rank = number_in("SLURM_PROCID").value_or(0);
  const bool is_a_step =
      number_in("SLURM_STEP_ID").value_or(number_in("SLURM_STEPID").value_or(first_special_step)) <
      first_special_step;
  if (number_in("SLURM_PTY_PORT")) return {};
  if (const auto size = number_in("SLURM_STEP_NUM_TASKS"))
    return {"SLURM_STEP_NUM_TASKS", *size, rank};
  if (const auto size = number_in("SLURM_NTASKS"); size && (is_a_step || rank > 0))
    return {"SLURM_NTASKS", *size, rank};
  return {};
}

/// An MPI's own launcher may run inside a Slurm job, or inside another's, and then it is the one
/// that counts.
Launch this_launch() {
  std::optional<Launch> found;
  for (const auto& [size_name, rank_name] :
       std::array<std::array<const char*, 2>, 4>{{{"PMI_SIZE", "PMI_RANK"},
                                                  {"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
                                                  {"MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"},
                                                  {"PALS_LOCAL_SIZE", "PALS_RANKID"}}}) {
    const std::optional<std::int64_t> size = number_in(size_name);
    if (size && (!found || size == 1))
      found = {size_name, *size, *size == 1 ? 0 : number_in(rank_name).value_or(0)};
  }
  if (found) return *found;
  if (const Launch slurm = slurm_launch(); slurm.size > 1) return slurm;
  const std::int64_t rank = number_in("PMIX_RANK").value_or(0);  // PMIx gives no size.
  return {"PMIX_RANK", rank + 1, rank};
}

}  // namespace

bool is_one_of_several_ranks() { return this_launch().size > 1; }

bool is_launched_alone() {
  return number_in("PMI_SIZE") == 1 && !is_one_of_several_ranks() && slurm_launch().size == 1 &&
         !number_in("PMIX_RANK") && !number_in("PALS_RANKID");
}

bool is_first_launched() { return this_launch().rank == 0; }

void refuse_lone_copies(const Communicator& world) {
  const Launch launch = this_launch();
  if (world.size() > 1 || launch.size <= 1) return;
  throw bad_input(
      "a launcher started several ranks ({}={}), but MPI finds each one alone; use the mpiexec of "
      "the MPI that Volley was built with, or srun's matching --mpi option. For separate runs, "
      "start each with 'mpiexec -n 1'",
      launch.sign, *number_in(launch.sign));
}

}  // namespace volley
