#include "app/studies/launcher.hpp"

#include <cstdlib>
#include <sstream>

#include "io/process.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// Volley's own error if there is one, and otherwise the first thing that the launcher said.
std::string cause_in(const std::string& log) {
  constexpr std::string_view marker = "volley: error: ";
  std::istringstream lines(log);
  std::string first;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with(marker))
      return line.substr(marker.size(), line.find("; the diagnostics") - marker.size());
    if (first.empty() && !line.starts_with("volley: warning") && !line.starts_with("====")) {
      first = trim(line);
    }
  }
  return first.empty() ? "it gave no reason" : first;
}

}  // namespace

Launcher::Launcher(const Arguments& arguments, fs::path scratch)
    : experiment_(arguments.operand(0)), scratch_(std::move(scratch)) {
  command_ = split_words(arguments.text("launcher", "mpiexec"));
  if (command_.empty()) throw bad_input("--launcher needs a value");
}

Launcher::~Launcher() {
  std::error_code ignored;
  if (!holds_a_log_) remove_all(scratch_, ignored);
}

std::string Launcher::start(std::size_t ranks, const Names& words) const {
  const std::string program = this_program().string();
  const std::string count = std::to_string(ranks);
  const Names line =
      concatenate(is_simulated() ? concatenate(concatenate({program}, command_), {count})
                                 : concatenate(command_, {"-n", count, program}),
                  words);
  const std::optional<int> status = run_process(line, scratch_ / "out", scratch_ / "err");
  if (!status) throw bad_input("--launcher: cannot start {}", excerpt(line[0]));
  if (status == 0) return read_text_file(scratch_ / "out");
  const bool refused = status == 2;
  const std::string cause = cause_in(read_text_file(scratch_ / "err"));
  holds_a_log_ = holds_a_log_ || cause.find("volley-logs") != std::string::npos;
  throw Error(refused ? Error::Kind::bad_input : Error::Kind::run_failed,
              fmt::format("on {}: {}", counted(ranks, "rank"), cause));
}

fs::path Launcher::run(std::size_t ranks, const std::vector<Override>& overrides,
                       const std::string& name, const Names& options) const {
  fs::path folder = scratch_ / name;
  Names words{"run", experiment_, "--output", folder.string(), "--overwrite"};
  for (const Override& change : overrides) words.insert(words.end(), {"--set", change.assignment});
  words.insert(words.end(), options.begin(), options.end());
  const std::string said = start(ranks, words);
  // Another MPI's launcher starts so many separate programs, each of which is rank 0 of 1.
  if (said.find(" on " + counted(ranks, "rank") + "\n") == std::string::npos) {
    throw run_failed(
        "{} did not start one program on {}; is it the launcher of the MPI that Volley "
        "was built with?",
        excerpt(command_[0]), counted(ranks, "rank"));
  }
  return folder;
}

}  // namespace volley
