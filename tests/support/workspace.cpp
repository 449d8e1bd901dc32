#include "tests/support/workspace.hpp"

#include <sys/wait.h>

#include <cstdlib>
#include <fstream>
#include <iterator>
#include <nlohmann/json.hpp>
#include <sstream>

#include "app/cli/arguments.hpp"
#include "app/config/experiment/read_experiment.hpp"
#include "io/netcdf/netcdf_file.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

nlohmann::json summary_entry(const Workspace& workspace, const std::string& pointer) {
  return nlohmann::json::parse(workspace.text("out/summary.json"))
      .at(nlohmann::json::json_pointer(pointer));
}

}  // namespace

std::string source(const std::string& path) { return std::string(VOLLEY_SOURCE) + "/" + path; }

std::string launcher() { return VOLLEY_LAUNCHER; }

Workspace::Workspace() {
  std::string name = std::filesystem::temp_directory_path() / "volley-test-XXXXXX";
  REQUIRE(mkdtemp(name.data()) != nullptr);
  path_ = name;
}

Workspace::~Workspace() {
  std::error_code ignored;
  remove_all(path_, ignored);
}

void Workspace::write(const std::string& name, const std::string& text) const {
  create_directories((path_ / name).parent_path());
  write_text_file(path_ / name, text);
}

std::string Workspace::text(const std::string& name) const {
  std::ifstream file(path_ / name, std::ios::binary);
  REQUIRE_MESSAGE(file.is_open(), name);
  return {std::istreambuf_iterator<char>(file), {}};
}

Values Workspace::values(const std::string& file, const std::string& variable) const {
  return NetcdfFile::open(path_ / file).read(variable);
}

Values Workspace::column(const std::string& file, const std::string& heading) const {
  std::istringstream lines(text(file));
  std::string line;
  std::getline(lines, line);
  const Names headings = split_list(line);
  REQUIRE_MESSAGE(contains(headings, heading), line);
  const auto place = std::find(headings.begin(), headings.end(), heading) - headings.begin();
  Values values;
  while (std::getline(lines, line)) {
    values.push_back(
        parse_number(split_list(line).at(static_cast<std::size_t>(place))).value_or(missing));
  }
  return values;
}

Outcome Workspace::shell(const std::string& command) const {
  const std::string line =
      fmt::format("cd '{}' || exit; VOLLEY='{}'; ( {} ) </dev/null >.out 2>.err", path_.string(),
                  VOLLEY_PROGRAM, command);
  const int status = std::system(line.c_str());
  return {WEXITSTATUS(status), text(".out"), text(".err")};
}

void Workspace::netcdf(const std::string& name, const std::string& cdl,
                       const std::string& format) const {
  write(".cdl", "netcdf file {\n" + cdl + "\n}\n");
  const Outcome outcome = shell(fmt::format("ncgen -k {} -o {} .cdl", format, name));
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
}

Outcome Workspace::volley(const std::string& arguments, int ranks) const {
  const std::string prefix = ranks > 1 ? fmt::format("{} -n {}", VOLLEY_LAUNCHER, ranks) : "";
  return shell(prefix + " \"$VOLLEY\" " + arguments);
}

std::string Workspace::run(const std::string& arguments, int ranks) const {
  const Outcome outcome = volley("run " + arguments + " --output out --overwrite", ranks);
  REQUIRE_MESSAGE(outcome.status == 0, arguments, ": ", outcome.err);
  return word("/digest");
}

double Workspace::number(const std::string& pointer) const {
  const nlohmann::json entry = summary_entry(*this, pointer);
  return entry.is_null() ? missing : entry.get<double>();
}

std::string Workspace::word(const std::string& pointer) const {
  const nlohmann::json entry = summary_entry(*this, pointer);
  return entry.is_string() ? entry.get<std::string>() : entry.dump();
}

Experiment experiment_from(const std::string& text, Simd simd) {
  const Workspace here;
  here.write("e.yaml", text);
  return read_experiment(here / "e.yaml", {}, simd).experiment;
}

std::shared_ptr<const Model> model_from(const std::string& keys, Simd simd) {
  return experiment_from("model: {" + keys + "}\nensemble: {members: 2}\ncycles: {count: 1}\n",
                         simd)
      .model;
}

std::shared_ptr<const IncrementRule> rule_from(const std::string& keys, std::uint64_t seed) {
  const std::string ring =
      "model: {name: lorenz63}\ncycles: {count: 1}\nobservations: {networks: [{kind: grid, "
      "error_variance: 1}]}\n";
  return experiment_from(fmt::format("{}filter: {{{}}}\nseed: {}\n", ring, keys, seed))
      .method.serial.value()
      .rule;
}

}  // namespace volley
