#include "app/cli/crashes.hpp"
#include "app/program.hpp"
#include "core/parallel/communicator.hpp"

int main(int argc, char** argv) {
  if (!volley::is_simulated()) volley::blame_crashes_on_files();
  return volley::run_program({argv + 1, argv + argc});
}
