// Ranks: up to 3.
#include "tests/support/small_grid.hpp"

using namespace volley;

namespace {

const std::string precomputed = "e.yaml --set 'observations.types.T={operator: precomputed}'";

std::string sequence_with(const std::string& copies, const std::string& values,
                          const std::string& own_lines) {
  return fmt::format(
      "obs_sequence\nobs_type_definitions\n1\n1 T\nnum_copies: {} num_qc: 0\nnum_obs: 1 "
      "max_num_obs: 1\n"
      "observations\n{}first: 1 last: 1\nOBS 1\n4\n{}-1 -1 -1\nobdef\nloc3d\n0 0 0 "
      "-2\nkind\n1\n{}0 0\n1\n",
      1 + std::ranges::count(copies, '\n'), copies, values, own_lines);
}

/// A binary obs_seq of that one observation, as a little-endian machine writes it.
std::string binary_sequence() {
  const auto bytes = [](auto... values) {
    std::string all;
    (all.append(reinterpret_cast<const char*>(&values), sizeof values), ...);
    return all;
  };
  std::string file;
  for (const std::string& record :
       Names{"obs_sequence", "obs_type_definitions", bytes(1), bytes(1) + "T   ", bytes(1, 0, 1, 1),
             "observations", bytes(1, 1), bytes(4.0), bytes(-1, -1, -1), bytes(0.0, 0.0, 0.0, -2),
             bytes(1), bytes(3, -123), bytes(1.0, 2.0, 3.0), bytes(0, 0), bytes(1.0)})
    file +=
        bytes(static_cast<int>(record.size())) + record + bytes(static_cast<int>(record.size()));
  return file;
}

}  // namespace

TEST_CASE("precomputed priors give the analysis that the operator's own would, from any format") {
  const Workspace here;
  SmallGrid().write(here);
  const std::string digest = here.run("e.yaml");
  here.write("records", sequence_with("", "", "external_FO 4 1\n1.0 2.0D0\n3.0 9\n"));
  here.write(
      "copies",
      sequence_with("prior ensemble member 1\nprior ensemble member 2\nprior ensemble member 3\n",
                    "1\n2\n3\n", ""));
  here.write("binary", binary_sequence());
  here.write("o.csv",
             "type,time,lon,lat,value,error_variance,Prior_2,prior_1,prior_3\n"
             "X,0,0,0,4,1,,,\nT,0,0,0,4,1,2,1,3\nT,0,0,0,4,1,2,,3\n");
  for (const std::string file : {"records", "copies", "binary", "o.csv"})
    CHECK(here.run(fmt::format("{} --set observations.file={}", precomputed, file), 2) == digest);
  CHECK(here.values("out/observations.nc", "qc") == Values{5, 2, 4});

  REQUIRE(here.volley("obs convert o.csv o.nc").status == 0);
  CHECK(here.run(precomputed + " --set observations.file=o.nc") == digest);
  const auto with_priors = [&](const std::string& heading, const std::string& priors) {
    here.write("o.csv", "type,time,lon,lat,value,error_variance," + heading + "\nT,0,0,0,4,1," +
                            priors + "\n");
    return here.volley("run " + precomputed + " --output out --overwrite");
  };
  CHECK(with_priors("prior_0,prior_1,prior_2,prior_3", "1,2,3,4").err == Has{"count from 1"});
  CHECK(with_priors("prior_1,prior_2,prior_3", "1,-9999,3").err == Has{"leave the cell"});
  REQUIRE(with_priors("prior_1,prior_2,prior_3", "1,9.96921e36,3").status == 0);
  CHECK(here.values("out/observations.nc", "qc") == Values{4});
  here.write("records", sequence_with("", "", "external_FO 2 1\n1 2\n"));
  CHECK(here.volley("check " + precomputed + " --set observations.file=records").err ==
        Has{"has 2 precomputed priors for 3 members"});
  CHECK(here.volley("check " + precomputed +
                    " --set localization.half_width=1rad --set filter.implementation=high_latency"
                    " --set filter.local_operators=true")
            .err == Has{"are precomputed"});
}

TEST_CASE("several files are taken one after another, and a window leaves out the rest") {
  const Workspace here;
  const Names rows{"U,2000-01-01T01:30Z,1,1,,,3,1\n", "T,2000-01-01T00:00Z,2,2,,,4,1\n",
                   "T,1999-12-31T22:30Z,3,3,,,5,1\n", "U,2000-01-01T01:31Z,4,4,,,6,1\n"};
  SmallGrid{.observations = join(rows, "")}.write(here);
  const std::string both = "e.yaml --set observations.types.U=t";
  const std::string digest = here.run(both);
  const std::string heading = "type,time,lon,lat,vertical,vertical_kind,value,error_variance\n";
  here.write("part9.csv", heading + rows[0]);
  here.write("part10.csv", heading);
  here.write("part11.csv", heading + rows[1] + rows[2] + rows[3]);
  const std::string parts = both + " --set 'observations.file=part*.csv' --set output.obs_seq=true";
  CHECK(here.run(parts, 3) == digest);
  CHECK(here.values("out/observations.nc", "type") == Values{0, 1, 1, 0});

  CHECK(here.volley("check " + parts + " --set observations.window=3h").err ==
        Has{"give cycles.start"});
  here.run(parts + " --set observations.window=3h --set cycles.start=2000-01-01", 2);
  CHECK(here.values("out/observations.nc", "qc") == Values{0, 0, 11, 11});
  CHECK(here.volley("check e.yaml --set 'observations.file=[o.csv, ./o.csv]'").err ==
        Has{"listed twice"});
}

TEST_CASE("observations drawn like the members have a flat rank histogram, and others do not") {
  const Workspace here;
  constexpr std::size_t count = 4000;
  const Values draws = normal_draws(4 * count, 5);
  SmallGrid().write(here);
  const auto histogram_with = [&](double spread) {
    std::string table = "type,time,lon,lat,value,error_variance,prior_1,prior_2,prior_3\n";
    for (std::size_t i = 0; i < draws.size(); i += 4)
      table += fmt::format("T,0,0,0,{},3,{},{},{}\n", spread * draws[i], draws[i + 1], draws[i + 2],
                           draws[i + 3]);
    here.write("o.csv", table);
    here.run("e.yaml --set 'observations.types.T={operator: precomputed, use: evaluate}'", 2);
    Values counts;
    for (int rank = 0; rank < 4; ++rank)
      counts.push_back(here.number(fmt::format("/observation_rank_histograms/T/{}", rank)));
    return counts;
  };
  CHECK(largest_difference(histogram_with(2), Values(4, count / 4.0)) < 90);
  CHECK(histogram_with(4)[0] > 1300);
}
