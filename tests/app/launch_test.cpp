// Ranks: up to 3.
#include <fmt/format.h>

#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

std::string ring() { return source("experiments/lorenz96_localized.yaml"); }

/// Sends SIGTERM once the program has printed `sign`.
Outcome stopped_after(const Workspace& here, const std::string& arguments,
                      const std::string& sign) {
  return here.shell(fmt::format(
      R"("$VOLLEY" {} >log 2>&1 & until grep -qs '{}' log || ! kill -0 $!; do sleep 0.02; done; kill -TERM $!; wait $!; status=$?; cat log >&2; rm log; exit $status)",
      arguments, sign));
}

}  // namespace

TEST_CASE("copies that another MPI's launcher has started refuse to run alone") {
  const Workspace here;
  const auto outcome = [&](const std::string& environment) {
    return here.shell(environment + " \"$VOLLEY\" check " + ring());
  };
  const bool is_open_mpi =
      here.shell(launcher() + " --version").out.find("HYDRA") == std::string::npos;
  CHECK(outcome(is_open_mpi ? "PMI_SIZE=4 PMI_RANK=1"
                            : "OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_RANK=1")
            .err == Has{"MPI finds each one alone"});
  CHECK(outcome("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0").status == 2);
  CHECK(outcome("SLURM_NTASKS=4 SLURM_PROCID=0").status == 0);  // A batch script itself.
  CHECK(outcome("SLURM_STEP_NUM_TASKS=4 " + launcher() + " -n 1").status == 0);
}

TEST_CASE("what is work for one process is done once") {
  const Workspace here;
  here.write("o.csv", "type,time,location,value,error_variance\nT,0,0,1,1\n");
  for (const char* arguments : {"--version", "--help", "keys seed", "obs info o.csv"})
    CHECK(here.volley(arguments, 3).out == here.volley(arguments).out);
}

TEST_CASE("ranks that disagree stop the run") {
  const Workspace here;
  const auto mixed = [&](const std::string& first, const std::string& second) {
    return here.shell(fmt::format(R"({} -n 1 sh -c '{}' "$VOLLEY" : -n 1 sh -c '{}' "$VOLLEY")",
                                  launcher(), first, second));
  };
  const std::string run = "exec \"$0\" run --output out " + ring();
  CHECK(mixed(run, run + " --set seed=2").err == Has{"the ranks disagree about the experiment"});
}

TEST_CASE("a signal stops a spin-up, and a sweep or a comparison keeps what it has") {
  const Workspace here;
  const std::string endless = " --set truth.spin_up=1e8d --output o";
  CHECK(stopped_after(here, "run " + ring() + endless, "on 1 rank").err ==
        Has{"stopped in the spin-up"});
  CHECK(stopped_after(
            here,
            "run " + ring() + " --set 'ensemble={draw: long_run, separation: 1e7d}' --output o",
            "on 1 rank")
            .status == 1);
  CHECK_FALSE(here.has("o"));

  const std::string study =
      ring() + " --set cycles.burn_in=0 --vary cycles.count=5,1000000000 --output o";
  const Outcome compared = stopped_after(here, "compare " + study, "1000000000");
  CHECK(compared.err == Has{"stopped after 1 of 2 settings"});
  CHECK(here.column("o/comparison.csv", "cycles.count") == Values{5});
  // The second setting's warning shows that the first has ended, and the third has no end.
  const Outcome swept = stopped_after(
      here, "sweep --repeats 1 " + study + " --vary ensemble.spread=1,1e30", "blew up");
  CHECK(swept.status == 1);
  CHECK(here.column("o/sweep.csv", "repeats") == Values{1, 1, 0, 0});
}
