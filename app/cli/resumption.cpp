#include "app/cli/resumption.hpp"

#include <csignal>

#include "app/cli/preparation.hpp"
#include "app/config/identity.hpp"

namespace volley {
namespace {

/// The one piece of global state, since a signal handler can reach no other kind.
volatile std::sig_atomic_t interrupted = 0;

}  // namespace

void catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int) { interrupted = 1; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
}

bool is_interrupted() { return interrupted != 0; }

OutputFolder::Request resumable_folder(const Arguments& arguments, const ExperimentFile& file) {
  OutputFolder::Request request = output_request(arguments, file.inputs);
  const bool has_checkpoint = !request.path.empty() && Checkpoints::latest(request.path) > 0;
  if (!arguments.has("resume")) {
    if (!has_checkpoint || request.overwrite) return request;
    throw bad_input("--output: {} holds a checkpoint; add --resume or --overwrite",
                    request.path.string());
  }
  if (request.overwrite || request.path.empty())
    throw bad_input("--resume needs --output, and no --overwrite");
  if (!has_checkpoint && exists(request.path / "summary.json"))
    require_same_or_longer(request.path / "experiment.yaml", file);
  request.overwrite = true;
  return request;
}

}  // namespace volley
