#include "app/cli/resumption.hpp"

#include "app/cli/preparation.hpp"
#include "app/config/identity.hpp"

namespace volley {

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
