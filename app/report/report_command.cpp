#include <cstdlib>

#include "app/cli/command.hpp"
#include "app/cli/console.hpp"
#include "filter/output/folder/report_output.hpp"
#include "io/process.hpp"
#include "io/text_file.hpp"
#include "report_scripts.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// The scripts of app/report, which the program carries within it, in a folder of their own.
class Scripts {
 public:
  Scripts() {
    std::string name = fs::temp_directory_path() / "volley-report-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw run_failed("cannot make a temporary folder");
    folder = name;
    create_directory(folder / "report");
    for (const auto& [file, text] : report_scripts) write_text_file(folder / "report" / file, text);
    write_text_file(folder / "main.py", "from report.page import main\nmain()\n");
  }
  Scripts(const Scripts&) = delete;
  Scripts& operator=(const Scripts&) = delete;
  ~Scripts() {
    std::error_code ignored;
    remove_all(folder, ignored);
  }

  fs::path folder;
};

std::string find_python() {
  const char* const chosen = std::getenv("VOLLEY_PYTHON");
  for (const std::string& python :
       chosen != nullptr ? Names{chosen} : Names{"python3", "/usr/bin/python3", "python"}) {
    if (run_process({python, "-c", "import sys; del sys.path[0]; import matplotlib, netCDF4"},
                    "/dev/null", "/dev/null") == 0)
      return python;
  }
  throw run_failed(
      "a report needs Python with matplotlib and netCDF4: install python3-matplotlib and "
      "python3-netcdf4, or name an interpreter that has them in VOLLEY_PYTHON");
}

int draw_report(const Arguments& arguments, Communicator& /*comm*/) {
  const fs::path folder = arguments.operand(0);
  bool has_results = false;
  for (const char* name :
       {"summary.json", "sweep.csv", "comparison.csv", "benchmark.csv", "verification.csv"})
    has_results = has_results || exists(folder / name);
  if (!has_results)
    throw bad_input("{} holds no results of a run, sweep, comparison or benchmark",
                    folder.string());
  const std::string level = arguments.text("level", "");
  if (arguments.has("level") && !parse_number(level))
    throw bad_input("--level: expected a number, but found {}", excerpt(level));
  Names formats;
  for (const std::string& format : split_list(arguments.text("format", "png"))) {
    if (option_choice<int>("format", format, Names{"png", "pdf", "svg"}) > 0)
      formats.push_back(lower_case(format));
  }
  const std::string python = find_python();
  const Scripts scripts;
  const fs::path log = scripts.folder / "log";
  print_warnings(write_report(folder, [&](const fs::path& page, const fs::path& figures) {
    if (run_process(concatenate({python, scripts.folder / "main.py", absolute(folder), level,
                                 absolute(page), absolute(figures)},
                                formats),
                    "/dev/null", log) == 0)
      return;
    const std::string said(trim(read_text_file(log)));
    if (said.starts_with("--level")) throw bad_input("{}", said);
    throw run_failed("the report failed: {}", said.substr(said.rfind('\n') + 1));
  }));
  print("Report: " + (folder / "report.html").string() + "\n");
  return 0;
}

}  // namespace

Command report_command() {
  return {{"report",
           {"DIR"},
           "Draw a run or a study as one HTML page",
           {{"level", "VALUE", "draw the maps on the level whose coordinate is nearest to this"},
            {"format", "LIST", "pdf, svg or both: save each figure so too, beside its PNG"}}},
          draw_report,
          false};
}

}  // namespace volley
