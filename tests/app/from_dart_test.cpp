#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

constexpr const char* ring_model =
    "&model_nml forcing = 8 /\n&obs_kind_nml assimilate_these_obs_types = 'RAW_STATE_VARIABLE' /\n";

/// Of two groups with one name, the first counts.
Outcome translated(const Workspace& here, const std::string& filter,
                   const std::string& groups = "") {
  here.write("input.nml", "&filter_nml input_state_files = 'prior.nc', single_file_in = T, " +
                              filter + " /\n" + groups + "\n" + ring_model);
  return here.volley("from-dart input.nml");
}

}  // namespace

TEST_CASE("a namelist reads the same however it was saved") {
  const Workspace here;
  const Outcome plain = translated(
      here, "inf_flavor(2) = 4, inf_initial = 2*0.9d0 ! Café\n obs_sequence_in_name = 'été'");
  CHECK(plain.out == Has{"kind: rtps\n    weight: 0.9"});
  CHECK(plain.out == Has{"file: été"});
  for (const std::string encoding : {"UTF-16", "WINDOWS-1252"}) {
    REQUIRE(here.shell("sed 's/$/\\r/' input.nml | iconv -f UTF-8 -t " + encoding + " >other.nml")
                .status == 0);
    CHECK(here.volley("from-dart other.nml").out == plain.out);
  }
}

TEST_CASE("every setting that has no counterpart is named, and nothing is printed") {
  const Workspace here;
  const Outcome outcome = translated(here, "inf_flavor = 1, async = 2, ens_sise = 3",
                                     "&cov_cutoff_nml select_localization = 2 "
                                     "/\n&algorithm_info_nml qceff_table_filename = 'gone.csv' /");
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
  for (const char* name : {"inf_flavor", "async", "ens_sise",
                           "input.nml:2: &cov_cutoff_nml select_localization", "gone.csv"})
    CHECK(outcome.err == Has{name});
  CHECK(translated(here, "", "&model_nml forcing = 8, space_time_scale = 10 /").err ==
        Has{"not that of a model that Volley has"});
  CHECK(translated(here, "inf_flavor = 2, num_groups = 2").err ==
        Has{"each group about its own mean"});
  here.write("q.csv", "QCEFF table version: 1\nheading\n.false.,QTY_STATE_VARIABLE\n");
  CHECK(translated(here, "", "&algorithm_info_nml qceff_table_filename = 'q.csv' /").err ==
        Has{"q.csv:3: .false.: a row must start with a quantity"});
  here.write("input.nml", "&filter_nml input_state_files = 'a', 'b' /");
  CHECK(here.volley("from-dart input.nml --model lorenz_63").out == Has{"order: 2"});
}

TEST_CASE("a type that Volley cannot observe is an error, unless the file has none") {
  const Workspace here;
  const std::string types = "&obs_kind_nml assimilate_these_obs_types = 'RAW_STATE_1D_INTEGRAL' /";
  CHECK(translated(here, "", types).err == Has{"cannot be read to see if it has any"});
  const std::string file = source("tests/data/dart/ring_global/obs_seq.out");
  REQUIRE(here.shell("cp '" + file + "' .").status == 0);
  const Outcome without = translated(here, "", types);
  CHECK(without.err == Has{"It is left out"});
  CHECK(without.out == Has{"RAW_STATE_VARIABLE:\n      variable: state\n      use: evaluate"});
  REQUIRE(here.shell("sed -i s/RAW_STATE_VARIABLE/RAW_STATE_1D_INTEGRAL/ obs_seq.out").status == 0);
  CHECK(translated(here, "", types).status == 2);
}

TEST_CASE("WRF's namelist gives the analysis of the experiment file that was written for it") {
  const Workspace here;
  REQUIRE(here.shell("cp '" + source("tests/data/real_models/wrf_vertical_height") +
                     "'/* . && ls member_*.nc >list.txt")
              .status == 0);
  here.write("input.nml", R"(
&filter_nml ens_size = 9, input_state_file_list = 'list.txt', init_time_days = -1 /
&assim_tools_nml cutoff = 0.017 /
&location_nml horiz_dist_only = .false., vert_normalization_height = 176470.588235294118 /
&obs_kind_nml assimilate_these_obs_types = 'RADIOSONDE_TEMPERATURE', 'RADIOSONDE_U_WIND_COMPONENT',
  'RADIOSONDE_V_WIND_COMPONENT', 'RADIOSONDE_SPECIFIC_HUMIDITY', 'LAND_SFC_PRESSURE', 'ACARS_TEMPERATURE' /
&model_nml default_state_variables = .false., wrf_state_variables =
  'U', 'QTY_U_WIND_COMPONENT', 'TYPE_U', 'UPDATE', '999', 'V', 'QTY_V_WIND_COMPONENT', 'TYPE_V', 'UPDATE', '999',
  'W', 'QTY_VERTICAL_VELOCITY', 'TYPE_W', 'UPDATE', '999', 'PH', 'QTY_GEOPOTENTIAL_HEIGHT', 'TYPE_GZ', 'UPDATE', '999',
  'THM', 'QTY_POTENTIAL_TEMPERATURE', 'TYPE_T', 'UPDATE', '999', 'MU', 'QTY_PRESSURE', 'TYPE_MU', 'UPDATE', '999',
  'QVAPOR', 'QTY_VAPOR_MIXING_RATIO', 'TYPE_QV', 'UPDATE', '999', 'PSFC', 'QTY_SURFACE_PRESSURE', 'TYPE_PS', 'UPDATE', '999' /
)");
  REQUIRE(here.volley("from-dart input.nml >translated.yaml").status == 0);
  CHECK(here.run("translated.yaml") == here.run("experiment.yaml"));
}
