#include <fmt/format.h>

#include "observations/formats/obs_seq/obs_seq.hpp"
#include "observations/formats/observation_files.hpp"
#include "tests/support/small_grid.hpp"

using namespace volley;

namespace {

/// Three records, whose values are their keys and whose QC fields are 7 and 2.
ObservationSequence three_records(const std::string& flags, const std::string& ends,
                                  const std::array<int, 3>& next) {
  std::string text =
      "obs_sequence\nobs_type_definitions\n0\nnum_copies: 1 num_qc: 2\nnum_obs: 3 max_num_obs: "
      "3\nobservations\n" +
      flags + "\n" + ends + "\n";
  for (std::size_t k = 0; k < 3; ++k)
    text += fmt::format("OBS {0}\n{0}\n7\n2\n-1 {1} -1\nobdef\nloc1d\n0.5\nkind\n-1\n0 0\n1\n",
                        k + 1, next[k]);
  return parse_obs_seq(text, "f", Detail::all);
}

Values values_of(const ObservationSequence& sequence) {
  Values values;
  for (const Observation& one : sequence.observations) values.push_back(one.value);
  return values;
}

}  // namespace

TEST_CASE("records that the links lead past are deleted, unless the links are broken") {
  const std::string flags = "QC\nother";
  CHECK(values_of(three_records(flags, "first: 1 last: 2", {2, -1, -1})) == Values{1, 2});
  CHECK(three_records(flags, "first: 3 last: 1", {-1, 3, 1}).details.size() == 2);
  CHECK(values_of(three_records(flags, "first: -1 last: -1", {-1, -1, -1})).empty());
  CHECK(values_of(three_records(flags, "first: 1 last: 3", {-1, -1, -1})) == Values{1, 2, 3});
}

TEST_CASE("the incoming flag is chosen by its name, as in DART") {
  const auto flag = [](const std::string& names) {
    return three_records(names, "first: 1 last: 3", {2, 3, -1}).observations.at(0).input_flag;
  };
  CHECK(flag("Instrument number\nData QC") == 2);
  CHECK(flag("QC metadata not initialized\nQuality Control") == 2);
  CHECK(flag("NCEP QC index\nData QC") == 7);
  CHECK(flag("Instrument number\nDART quality control") == 0);
}

TEST_CASE("an observation with no value or no place goes to DART with a flag that keeps it out") {
  const ObservationSequence table = parse_observation_table(
      "type,time,lon,lat,value,sigma\nT,0,0,0,1,1\nT,0,0,0,,1\nT,0,0,,1,1\n", "f");
  const ObservationSequence again = parse_obs_seq(format_obs_seq(table), "f");
  for (std::size_t k = 0; k < 3; ++k) CHECK((again.observations.at(k).input_flag > 3) == (k > 0));
}

TEST_CASE("in obs_seq.final, flags 0 and 1 stand beside no missing copy") {
  const Workspace here;
  const std::string ring = source("experiments/lorenz96_eakf.yaml") +
                           " --set 'cycles={count: 2, interval: 2h}' --set output.obs_seq=true";
  const std::string early = "{kind: grid, error_variance: 1, own_time: true, lead: 1h}";
  const auto count_flagged = [&](const std::string& settings, std::size_t copies) {
    here.run(ring + " --set '" + settings + "'");
    const ObservationSequence final =
        read_observation_file(here / "out/obs_seq.final", Detail::all);
    CHECK(final.copy_names.size() == copies);
    for (const auto& details : final.details)
      CHECK((details.columns.back() == 2) ==
            (std::ranges::count(details.columns, dart_missing) > 0));
    return std::ranges::count_if(final.details,
                                 [](const auto& details) { return details.columns.back() == 2; });
  };
  CHECK(count_flagged("observations.networks=[" + early + ", {kind: grid, error_variance: 1}]",
                      6) == 80);
  CHECK(count_flagged("observations.networks=[" + early + "]", 4) == 0);
  CHECK(count_flagged("filter={method: psas, background: {sd: 1, half_width: 0.05}}", 5) == 0);
}

TEST_CASE("an observation with no level keeps its place through netCDF") {
  const Workspace here;
  SmallGrid{.observations = "T,0,0,0,-888888,none,4,1\n"}.write(here);
  REQUIRE(here.volley("obs convert o.csv o.nc").status == 0);
  here.run("e.yaml --set observations.file=o.nc");
  CHECK(here.values("out/observations.nc", "qc") == Values{0});
}
