// Ranks: up to 3.
#include "tests/support/small_grid.hpp"

using namespace volley;

namespace {

/// Three members in a folder with an awkward name, and a program that logs its calls and then does
/// what trouble.sh says.
void write_cycled_case(const Workspace& here) {
  for (const int member : {1, 2, 10}) {
    here.netcdf(
        "m.nc",
        fmt::format(
            R"(dimensions: lat = 2, lon = 2; variables: double lon(lon), lat(lat), t(lat, lon), time;
        time:units = "hours since 2000-01-01"; data: lon = 0, 10; lat = 0, 10; time = 0; t = {0}, 1, 2, {0};)",
            member));
    create_directory(here / "my $files");
    rename(here / "m.nc", here / fmt::format("my $files/m {}.nc", member));
  }
  here.write("step.sh",
             "echo \"$(basename \"$1\") $2 $3 $4\" >>calls\necho hello\n. ./trouble.sh\n");
  here.write("trouble.sh", "");
  here.write("o.csv",
             "type,time,lon,lat,value,error_variance\nT,2000-01-01T00:00Z,0,0,3,1\n"
             "T,2000-01-01T06:00Z,5,5,3,1\nT,2000-01-01T12:00Z,10,5,3,1\n");
  here.write("e.yaml", R"(model:
  name: external
  variables: [t]
  advance: [sh, step.sh, "{file}", "{member}", "{start}/{end}", "{seconds}"]
ensemble: {files: my $files/*.nc}
observations: {file: o.csv, types: {T: t}}
cycles: {interval: 6h}
)");
}

}  // namespace

TEST_CASE("the Python example, killed and resumed, has the bits of the same model inside Volley") {
  const Workspace here;
  REQUIRE(here.shell(fmt::format("cp {}/*.* . && {} start.py", source("examples/outside_model"),
                                 python))
              .status == 0);
  const std::string inside = here.run("experiment.yaml --set 'model={name: lorenz96}'");
  const Values inflation = here.values("out/posterior.nc", "state_priorinf_mean");
  const std::string outside =
      R"(run experiment.yaml --set model.advance.0="${VOLLEY_PYTHON:-/usr/bin/python3}" --output far)";
  CHECK(here.shell("\"$VOLLEY\" " + outside +
                   " & until [ -d far/checkpoint-3 ] || ! kill -0 $!; do sleep 0.05; done; kill "
                   "-KILL $!; wait $!")
            .status == 137);
  const Outcome resumed = here.volley(outside + " --resume", 3);
  CHECK(resumed.out == Has{"Resuming after cycle"});
  CHECK(resumed.out == Has{"Digest: " + inside});
  CHECK(same_bits(here.values("far/posterior.nc", "state_priorinf_mean"), inflation));
  CHECK(std::ranges::max(inflation) > 1);
  CHECK(here.shell("ls far").out.find("forecasts") == std::string::npos);
}

TEST_CASE("the program gets each member's file, number and times as plain arguments") {
  const Workspace here;
  write_cycled_case(here);
  const std::string digest = here.run("e.yaml");
  CHECK(here.text("calls") == Has{"m 2.nc 2 2000-01-01T00:00:00Z/2000-01-01T06:00:00Z 21600\n"
                                  "m 10.nc 3 2000-01-01T00:00:00Z/2000-01-01T06:00:00Z 21600\n"
                                  "m 1.nc 1 2000-01-01T06:00:00Z/2000-01-01T12:00:00Z 21600\n"});
  CHECK(here.run("e.yaml", 2) == digest);
  CHECK(here.number("/observations/0") == 3);
  CHECK(here.values("my $files/m 10.nc", "t")[0] == 10);
  CHECK(here.values("out/restart/m 10.nc", "t")[0] == here.values("out/posterior.nc", "t")[8]);
  here.write("lists/members.txt",
             "# Mine\r\n../my $files/m 1.nc\r\n../my $files/m 2.nc\r\n\r\n../my $files/m 10.nc");
  CHECK(here.run("e.yaml --set ensemble.files=lists/members.txt") == digest);

  const auto complaint = [&](const std::string& setting) {
    return here.volley("check e.yaml --set '" + setting + "'").err;
  };
  CHECK(complaint("model.advance=sh step.sh") == Has{"as a list"});
  CHECK(complaint(R"(model.advance=[sh, "{flie}"])") == Has{"{flie} is none of"});
  CHECK(complaint(R"(model.advance=[./absent, "{file}"])") ==
        Has{"there is no program './absent'"});
  CHECK(complaint("ensemble.files=x*.nc") == Has{"no file matches"});
  CHECK(complaint("filter.method=kalman") == Has{"has no members"});
}

TEST_CASE("a program that fails or damages its file stops the run, which then resumes") {
  const Workspace here;
  write_cycled_case(here);
  const std::string digest = here.run("e.yaml");
  for (const auto& [trouble, cause] : std::vector<std::pair<std::string, std::string>>{
           {"exit 7", "ended with status 7"}, {"truncate -s 300 \"$1\"", "left a damaged file"}}) {
    remove_all(here / "broken");
    here.write("trouble.sh", "case $2,$3 in 2,*T12*) " + trouble + ";; esac\n");
    const Outcome outcome = here.volley("run e.yaml --output broken", 2);
    CHECK(outcome.status == 1);
    for (const std::string& part :
         Names{"cycle 3: member 2", cause, "member_2.log, which ends 'hello'",
               "checkpoint of cycle 2"})
      CHECK(outcome.err == Has{part});
    CHECK(here.shell("cat broken/forecasts-*/volley-logs/member_2.log").out == "hello\n");
    here.write("trouble.sh", "");
    CHECK(here.volley("run e.yaml --output broken --resume").out == Has{"Digest: " + digest});
  }
}

TEST_CASE("a program that hangs is killed at its time limit") {
  const Workspace here;
  write_cycled_case(here);
  here.write("trouble.sh", "sleep 6000\n");
  const Outcome outcome = here.volley("run e.yaml --output out --set model.time_limit=1s", 2);
  CHECK(outcome.status == 1);
  CHECK(outcome.err == Has{"cycle 2: member 1"});
  CHECK(outcome.err == Has{"longer than model.time_limit"});
}

TEST_CASE("a link that the program leaves is copied, and a checkpoint that is an input is kept") {
  const Workspace here;
  write_cycled_case(here);
  here.write("trouble.sh", R"(cp "$1" "own$2.nc" && ln -sf "$PWD/own$2.nc" "$1")");
  CHECK(here.volley("run e.yaml --output out").err == Has{"still have their first time"});
  CHECK_FALSE(is_symlink(here / "out/checkpoint-3/members/m 1.nc"));
  CHECK(here.volley("run e.yaml --output out --overwrite --set "
                    "'ensemble.files=out/checkpoint-3/members/*.nc'")
            .err == Has{"would remove the input"});
  CHECK(here.has("out/checkpoint-3/members/m 1.nc"));
}

TEST_CASE("what the program leaves in the files reaches the operators, and survives a resume") {
  const Workspace here;
  write_cycled_case(here);
  // It raises `offset`, which is not analysed, from 0 by 1 in each forecast.
  REQUIRE(
      here.shell(
              R"(for f in my*/*.nc; do ncdump -n m "$f" | sed 's/^variables:/& double offset;/; s/^data:/& offset = 0;/' | ncgen -o "$f.new" && mv "$f.new" "$f"; done)")
          .status == 0);
  here.write(
      "trouble.sh",
      R"(ncdump -n m "$1" | sed '/^ offset =/y/012/123/' >"$1.cdl" && ncgen -o "$1" "$1.cdl")");
  here.write("mine.yaml", "quantities: {raised: offset}\n");
  const std::string raised =
      "e.yaml --set model.format=mine.yaml --set 'observations.types.T={quantity: raised}'";
  here.run(raised + " --set cycles.count=2");
  REQUIRE(here.volley("run " + raised + " --output out --resume", 2).status == 0);
  CHECK(largest_difference(here.values("out/observations.nc", "prior_mean"), Values{0, 1, 2}) <
        1e-12);
  CHECK(here.values("out/restart/m 1.nc", "offset") == Values{2});
}
