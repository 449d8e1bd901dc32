#include "app/cli/resumption.hpp"

#include <nlohmann/json.hpp>

#include <fstream>

#include "app/cli/preparation.hpp"
#include "app/config/identity.hpp"

namespace volley {

OutputFolder::Request resumable_folder(const Arguments& arguments, const ExperimentFile& file) {
  OutputFolder::Request request =
      output_request(arguments, "run", file.inputs, results_of(file.experiment));
  if (!arguments.has("resume")) {
    if (request.overwrite || checkpoints_in(request.path).empty()) return request;
    throw bad_input("--output: {} holds a checkpoint; add --resume or --overwrite",
                    request.path.string());
  }
  if (request.overwrite || request.path.empty())
    throw bad_input("--resume needs --output, and no --overwrite");
  request.overwrite = true;
  return request;
}

std::optional<std::string> require_repetition(const OutputFolder& folder, const RunRecord& record,
                                              const ExperimentFile& file) {
  const std::optional<RunRecord> earlier = folder.earlier_run();
  if (!earlier || !checkpoints_in(folder.path()).empty()) return std::nullopt;
  if (earlier->settings.empty())
    throw bad_input("--resume: the folder's results have no experiment.yaml; use --overwrite");
  require_same_or_longer(*earlier, record, file.defaults);
  const auto summary =
      nlohmann::json::parse(std::ifstream(folder.path() / "summary.json"), nullptr, false);
  const bool is_comparable = summary.is_object() && summary.value("status", "") == "complete" &&
                             summary.value("format_version", 0) == Summary::format_version &&
                             summary.value("cycles", 0U) == file.experiment.schedule.count;
  if (!earlier->inputs.empty() || record.inputs.empty() || !is_comparable) return std::nullopt;
  return summary.value("digest", "");
}

}  // namespace volley
