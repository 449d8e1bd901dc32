#include "app/config/experiment/read_experiment.hpp"

#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

constexpr std::string_view valid = R"(model:
  name: lorenz96
  dt: 0.05
cycles: {count: 3}
ensemble:
  members: 4
observations:
  networks:
    - {kind: grid, error_variance: 1}
localization: {half_width: 0.1}
)";

std::string changed(std::string_view old_text, std::string_view new_text) {
  std::string text(valid);
  return text.replace(text.find(old_text), old_text.size(), new_text);
}

ExperimentFile read_text(const std::string& text, const Names& assignments = {}) {
  const Workspace here;
  here.write("e.yaml", text);
  std::vector<Override> overrides;
  for (const std::string& assignment : assignments) overrides.push_back({assignment});
  return read_experiment(here / "e.yaml", overrides);
}

std::string complaint(const std::string& text, const Names& assignments = {}) {
  return error_of([&] { read_text(text, assignments); });
}

std::string complaint_about(const std::string& assignment) {
  return complaint(std::string(valid), {assignment});
}

std::string warnings_about(const Names& assignments) {
  return join(read_text(std::string(valid), assignments).warnings, "\n");
}

}  // namespace

TEST_CASE("an error names the file, the line, the key and the cause") {
  const std::vector<std::array<const char*, 3>> cases{
      {"members", "membres", "e.yaml:6: ensemble.membres: unknown key; did you mean 'members'?"},
      {"cycles", "cylces", "e.yaml:4: cylces: unknown key; did you mean 'cycles'?"},
      {"  dt", "dt", "e.yaml:3: dt: unknown key; did you mean 'model.dt'?"},
      {"  dt: 0.05", "  dt: 0.05\n  dt: 1", "e.yaml:4: model.dt: the key is repeated"},
      {"0.05", "0", "e.yaml:3: model.dt: expected a positive number, but found '0'"},
      {"0.05", "fast", "e.yaml:3: model.dt: expected a number, but found 'fast'"},
      {"0.05", ".nan", "e.yaml:3: model.dt: expected a number"},
      {"0.05", "", "e.yaml:3: model.dt: expected a single value, but found nothing"},
      {"0.05", "0,05", "e.yaml:3: model.dt: expected a number with a decimal point"},
      {"0.1", "0,1", "e.yaml:10: localization.1: unknown key; if that is part of a number"},
      {"0.1", "-0.1", "e.yaml:10: localization.half_width: expected a positive number"},
      {"members: 4", "members: 1",
       "e.yaml:6: ensemble.members: expected a whole number of at least 2"},
      {"members: 4", "members: 4.5", "ensemble.members: expected a whole number"},
      {"members: 4", "members: [4]", "ensemble.members: expected a single value, but found a list"},
      {"count: 3", "burn_in: 0", "e.yaml:4: cycles.count: this key is needed"},
      {"members: 4", "file: lost.nc", "e.yaml:6: ensemble.file: there is no file"},
      {"members: 4", "file: e.yaml", "NetCDF: Unknown file format"},
      {"lorenz96", "lorenz69", "e.yaml:2: model.name: 'lorenz69' is not known; did you mean"},
      {"kind: grid", "kind: grid, variable: u",
       "e.yaml:9: observations.networks[0].variable: 'u' is not"},
      {"count: 3", "count: 3, interval: 6", "cycles.interval: expected a time with a unit"},
      {"count: 3", "count: 3, interval: 90min", "cycles.interval: expected a multiple of 1h"},
      {"{count: 3}", "3", "e.yaml:4: cycles: expected keys and values"},
      {"    - {kind", "    {kind", "observations.networks: expected a list"},
      {"{count: 3}", "{count: 3", "not valid YAML"},
      {"  dt", "\tdt", "e.yaml:3: the line is indented with a tab"},
      {"cycles", "---\ncycles", "e.yaml:5: a second YAML document"},
      {"dt: 0.05", "size: 1e14", "e.yaml:3: model.size: each rank would need over"}};
  for (const auto& [old_text, new_text, message] : cases) {
    CHECK(complaint(changed(old_text, new_text)) == Has{message});
  }
  CHECK(complaint("# Nothing yet.\n") == Has{"the file is empty"});
}

TEST_CASE("aliases are expanded, but not without limit") {
  CHECK(read_text(
            changed("- {kind", "- &a {kind: grid, error_variance: 2}\n    - {<<: *a, every: 2}\n#"))
            .experiment.analysis.type_names() == Names{"grid_state", "grid_state_2"});
  std::string bomb = "a0: &a0 [x, x]\n";
  for (int i = 1; i < 30; ++i) bomb += fmt::format("a{0}: &a{0} [*a{1}, *a{1}, *a{1}]\n", i, i - 1);
  CHECK(complaint(bomb) == Has{"too large"});
  CHECK(complaint("model: &a {name: *a}\n") == Has{"too large or deep"});
}

TEST_CASE("keys and choices may have any letter case") {
  CHECK(read_text(changed("name: lorenz96", "NAME: Lorenz96")).settings ==
        read_text(std::string(valid)).settings);
}

TEST_CASE("--set changes, creates and removes keys") {
  const Experiment experiment =
      read_text(std::string(valid),
                {"ensemble.members=9", "inflation.prior={kind: fixed, value: 2}",
                 "observations.networks[0].every=10", "localization=null"})
          .experiment;
  CHECK(experiment.ensemble.members == 9);
  CHECK(experiment.analysis.prior_inflation.uniform_factor == 2);
  CHECK(experiment.observations.total(experiment.schedule) == 12);
  CHECK_FALSE(experiment.analysis.localization.is_active());

  CHECK(complaint_about("model.time_step=0h") ==
        Has{"--set: model.time_step: expected a positive time"});
  CHECK(complaint_about("filter.metod=eakf") == Has{"--set: filter.metod: unknown key"});
  CHECK(complaint_about("localisation=null") == Has{"did you mean 'localization'?"});
  CHECK(complaint_about("seed") == Has{"expected key.path=value"});
  CHECK(complaint_about("observations.networks.1.every=2") == Has{"a list of 1 item"});
}

TEST_CASE("a key that would do nothing draws a warning") {
  CHECK(warnings_about({}).empty());
  CHECK(warnings_about({"filter.method=none"}) ==
        Has{"e.yaml:10: localization.half_width: has no effect with filter.method: none"});
  CHECK(warnings_about({"model.rho=20"}) == Has{"model.rho: has no effect with name: lorenz96"});
  CHECK(warnings_about({"localization.vertical_half_width=2"}) == Has{"no variable has levels"});
  CHECK(warnings_about({"filter={implementation: sequential, batch: 3}"}) ==
        Has{"filter.batch: has no effect with implementation: sequential"});
}

TEST_CASE("a half-width on the sphere needs a unit, and all units agree") {
  const auto half_width = [](const std::string& text) {
    return read_experiment(source("tests/data/dart/sphere_vertical/experiment.yaml"),
                           {{"localization.half_width=" + text}})
        .experiment.analysis.localization.half_width;
  };
  CHECK(half_width("1274.2 km") == near(0.2));
  CHECK(half_width("90deg") == near(std::numbers::pi / 2));
  CHECK(error_of([&] { half_width("0.2"); }) == Has{"with a unit (rad, deg, km)"});
}

TEST_CASE("files that do not fit the model are refused") {
  const std::string cases = source("tests/data/dart/");
  const auto complaint_with = [&](const std::string& assignment) {
    return error_of(
        [&] { read_experiment(cases + "ring_identity/experiment.yaml", {{assignment}}); });
  };
  CHECK(complaint_with("model.size=41") == Has{"'state' has 40 points, but the model has 41"});
  CHECK(complaint_with("ensemble.members=500") == Has{"are stored"});
  CHECK(complaint_with("observations.file=../sphere_vertical/obs_seq.out") ==
        Has{"the model is on a ring"});
}
