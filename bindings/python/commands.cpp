#include "app/cli/command.hpp"
#include "bindings/python/core.hpp"
#include "filter/output/folder/report_output.hpp"

namespace volley {
namespace {

/// Keeps a command's warnings for later, and passes its progress on.
class PythonHost final : public Host {
 public:
  PythonHost(const py::object& watcher, Raised raised, Names& warnings)
      : watcher_(watcher), raised_(std::move(raised)), warnings_(warnings) {}

  void say(std::string_view /*text*/) override {}
  void warn(const Names& warnings) override {
    warnings_ = concatenate(std::move(warnings_), warnings);
  }

  void show_progress(const std::function<std::string()>& line, bool is_last) override {
    if (!is_last && since_shown_.seconds() < 0.1) return;
    since_shown_ = {};
    with_the_lock([&] { watcher_.attr("show")(line(), is_last); });
  }

  /// The lock may be slow to get, so it is not asked for in every short cycle.
  bool is_interrupted() override {
    if (since_asked_.seconds() < 0.02) return static_cast<bool>(*raised_);
    with_the_lock([&] { watcher_.attr("poll")(); });
    since_asked_ = {};
    return static_cast<bool>(*raised_);
  }

  Names program() override {
    const py::gil_scoped_acquire lock;
    return py::module_::import("volley._studies").attr("program")().cast<Names>();
  }

 private:
  void with_the_lock(const std::function<void()>& work) {
    const py::gil_scoped_acquire lock;
    try {
      work();
    } catch (const py::error_already_set&) {
      if (!*raised_) *raised_ = std::current_exception();
    }
  }

  const py::object& watcher_;
  Raised raised_;
  Names& warnings_;
  Stopwatch since_shown_;
  Stopwatch since_asked_;
};

/// `words` are those of the command line, so that the checks and messages are the program's.
std::vector<py::bytes> carry_out(Session& session, const std::string& name, const Names& words,
                                 const std::optional<std::string>& experiment,
                                 const py::object& watcher) {
  const std::vector commands{run_command(), sweep_command(), compare_command(), verify_command(),
                             bench_command()};
  const Command& command = commands.at(static_cast<std::size_t>(
      std::ranges::find(commands, name, [](const Command& one) { return one.syntax.name; }) -
      commands.begin()));
  Names warnings;
  PythonHost host(watcher, session.raised, warnings);
  session.attempt([&] {
    std::optional<Arguments> arguments;
    session.comm.together(
        [&] { arguments.emplace(command.syntax, words, session.registry(), host); });
    if (experiment) arguments->set_experiment(*experiment);
    command.action(*arguments, session.comm);
  });
  return {warnings.begin(), warnings.end()};
}

}  // namespace

void bind_commands(py::class_<Session>& session) {
  session.def("carry_out", carry_out);
  session.def("write_report", [](Session&, const std::string& folder, const py::object& draw) {
    const Names warnings = write_report(folder, [&](const auto& page, const auto& figures) {
      draw(py::bytes(page.string()), py::bytes(figures.string()));
    });
    return std::vector<py::bytes>(warnings.begin(), warnings.end());
  });
}

}  // namespace volley
