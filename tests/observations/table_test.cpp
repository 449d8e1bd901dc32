#include "core/time/calendar.hpp"
#include "observations/formats/observation_files.hpp"
#include "tests/support/small_grid.hpp"

using namespace volley;

namespace {

/// The rows as Volley would write them, or the error.
std::string rewritten(const std::string& table, DateOrder order = DateOrder::unknown) {
  std::string text;
  const std::string error = error_of(
      [&] { text = format_observation_table(parse_observation_table(table, "f", order)); });
  return text.empty() ? error : text.substr(text.find('\n') + 1);
}

std::string warnings_of(const std::string& table) {
  return join(parse_observation_table(table, "f").warnings);
}

constexpr const char* plain = "type,time,lon,lat,value,error_variance\n";
constexpr const char* the_row = "T,2020-01-25T06:00:00Z,10.5,20,0,none,4,271.5,,0\n";

}  // namespace

TEST_CASE("the usual names and layouts of columns all give the same observation") {
  for (const char* table :
       {"type,date,time,lon,lat,value,error_variance\nT,2020-01-25,06:00,10.5,20,271.5,4\n",
        "type,date,time,lon,lat,value,error_variance\nT,20200125,0600,10.5,20,271.5,4\n",
        "type,date,hour,lon,lat,value,error_variance\nT,1/25/2020 0:00,6,10.5,20,271.5,4\n",
        "type year month day hour minute lon lat obs sigma\nT 2020 1 25 6 0 10.5 20 271.5 2\n",
        "Type;Time (UTC);Lon (°W);Lat (°N);Obs;Std\nT;25.01.2020 06:00;-10,5;20;271,5;2\n",
        "type,timestamp,lon,lat,value,obs,variance,sigma\nT,2020012506,10.5,20,271.5,9,4,1\n"}) {
    CHECK(rewritten(table) == the_row);
  }
  CHECK(rewritten("type,time,location,value,sigma\nT,0,0,1,-2\n") ==
        Has{"f:2: sigma: the error variance of record 1 is -4"});
  CHECK(rewritten("type,date,time,location,value,sigma\nT,2020-01-25,30,0,1,2\n") ==
        Has{"expected a time of day"});
}

TEST_CASE("the order of day and month comes from the table or from the user, never from a guess") {
  const std::string doubtful = plain + std::string("T,01/02/2020,0,0,1,1\n");
  CHECK(rewritten(doubtful) == Has{"f:2: time: '01/02/2020' is ambiguous"});
  CHECK(rewritten(doubtful) == Has{"observations.date_order"});
  CHECK(rewritten(doubtful, DateOrder::month_first) == Has{"2020-01-02"});
  CHECK(rewritten(doubtful + "T,13/02/2020,0,0,1,1\n") == Has{"2020-02-01"});
  CHECK(rewritten(doubtful + "T,13/02/2020,0,0,1,1\nT,02/14/2020,0,0,1,1\n") ==
        Has{"f:4: time: there is no day '02/14/2020' in a table whose dates have the day first"});
  CHECK(warnings_of(plain + std::string("T,01.02.2020,0,0,1,1\n")) ==
        Has{"are read with the day first"});

  const Workspace here;
  SmallGrid{.observations = "T,01/02/2020,0,0,,,4,1\n"}.write(here);
  here.run("e.yaml --set observations.date_order=day_first --set output.obs_seq=true");
  CHECK(here.volley("obs info out/obs_seq.out").out == Has{"from 2020-02-01"});
  CHECK(here.volley("obs info o.csv --date-order month_first").out == Has{"from 2020-01-02"});
}

TEST_CASE("no part of a time is dropped, however it is spread over columns") {
  const auto time_of = [](const std::string& heading, const std::string& cells) {
    return rewritten(heading + ",type,location,value,sigma\n" + cells + ",T,0,1,1\n");
  };
  for (const auto& [heading, cells] : std::vector<std::pair<const char*, const char*>>{
           {"date,datetime", "2020-01-25,2020-01-25 18:30:05"},
           {"date,timestamp", "2020-01-25 00:00,2020-01-25T18:30:05Z"},
           {"time,hr,min,sec", "2020-01-25,18,30,5"},
           {"year,month,day,hour,minute,second", "2020.0,1.0,25.0,18.0,30.0,5.0"},
           {"date,time,second,ampm", "1/25/2020,6:30,05,PM"},
           {"date,time_utc,timezone", "2020-01-25,18:30:05,Asia/Tokyo"},
           {"time,utc_offset", "2020-01-26 03:30:05,+09:00"},
           {"time,step,valid_time", "2020-01-25 06:00,12h,2020-01-25 18:30:05"},
           {"time (seconds since 2020-01-25 18:00)", "1805"},
           {"time (yyyy-mm-dd hh:mm:ss UTC+0)", "2020-01-25 18:30:05"}}) {
    CHECK(time_of(heading, cells) == Has{"2020-01-25T18:30:05Z"});
  }
  CHECK(time_of("date,hhmm", "2020-01-25,30") == Has{"2020-01-25T00:30:00Z"});
  CHECK(time_of("date,hour,min,max", "2020-01-25,6,2,9") == Has{"2020-01-25T06:00:00Z"});
  CHECK(time_of("date (mm.dd.yyyy)", "01.02.2020") == Has{"2020-01-02"});
  CHECK(time_of("time,timezone", "2020-01-25 06:00,JST") == Has{"'JST' is not understood"});
  CHECK(time_of("date,time (hh:mm local)", "2020-01-25,06:00") == Has{"give times in UTC"});
}

TEST_CASE("errors in another unit are refused, and likely slips are doubted") {
  const std::string start = "type,time,location,";
  for (const char* columns :
       {"value (Pa),sigma (hPa)", "value (K),sigma (%)", "value (Pa),variance (mb^2)"})
    CHECK(rewritten(start + columns + "\nT,0,0,1,1\n") == Has{"does not convert"});
  CHECK(rewritten(start + "value (degC),sigma (K)\nT,0,0,1,2\n").ends_with(",4,1,,0,degC\n"));
  CHECK(rewritten(start + "value,sigma,error\nT,0,0,1,0.9,2\n") ==
        Has{"either 'sigma' or 'error'"});
  CHECK(rewritten(start + "value,sigma\nT,0,0,9.96921e36,2\n").ends_with(",4,,,0\n"));
  CHECK(warnings_of(start + "value,sigma\nT,0,0,-9999,2\n") == Has{"-9999 is read as a value"});
  CHECK(warnings_of(start + "obs,sigma\nT,0,0,0,2\nT,0,0,1,2\nT,0,0,2,2\n") ==
        Has{"it is a network"});
  CHECK(warnings_of(start + "value,sigma,pressure_hPa\nT,0,0,1,2,850\n") ==
        Has{"'pressure_hpa' is not read"});
  CHECK(warnings_of("type\ttime\tlocation\tvalue\tsigma\nP\t0\t0\t101,325\t2\n") ==
        Has{"is read as a decimal one"});
}

TEST_CASE("a unit in a heading counts") {
  CHECK(rewritten("type,time (h),lon (rad),lat,vertical "
                  "[mb],vertical_kind,value,sigma\nT,36,3.141592653589793,0,850,pressure,1,1\n") ==
        "T,36h,180,0,85000,pressure_Pa,1,1,,0\n");
  CHECK(rewritten("type,time,lon,lat,vertical "
                  "(hPa),vertical_kind,value,sigma\nT,0,0,0,850,pressure_Pa,1,1\n") ==
        Has{"at odds"});
  CHECK(rewritten("type,time,lon (km),lat,value,sigma\nT,0,0,0,1,1\n") ==
        Has{"the unit 'km' is not understood"});
  CHECK(rewritten("type,time (local),lon,lat,value,sigma\nT,2020-01-25,0,0,1,1\n") ==
        Has{"give times in UTC"});
  const Workspace here;
  SmallGrid{.variables = R"(double t(member, lat, lon); t:units = "K";)"}.write(here);
  here.write("o.csv", "type,time,lon,lat,value (degC),sigma\nT,0,0,0,1,1\n");
  CHECK(here.volley("check e.yaml").err == Has{"its values are in 'degC' and 't' is in 'K'"});
}

TEST_CASE("no row or flag is dropped in silence") {
  const std::string row = "T,2020-01-25T06:00,10.5,20,271.5,4\n";
  CHECK(rewritten("station," + std::string(plain) + "#12," + row + "# a remark, in words\nTotal," +
                  row + "Total,,,,,543,\n") == std::string(the_row) + the_row);
  CHECK(rewritten(plain + row + "#" + row) == the_row);
  CHECK(warnings_of(plain + row + "#" + row) ==
        Has{"f:3: rows like this one start with #, and are not read"});
  CHECK(rewritten(plain + rewritten(plain + std::string("\"#T\",0,0,0,1,1\n")).substr(0, 4) +
                  ",0,0,0,1,1\n")
            .starts_with("\"#T\","));
  CHECK(rewritten("type,time,location,value,sigma,QC\nT,0,0,1,1,9\n").ends_with(",9\n"));
  CHECK(
      rewritten("type,time,location,value,sigma,qc,input_flag\nT,0,0,1,1,9,2\n").ends_with(",2\n"));
  CHECK(warnings_of("type,time,location,value,sigma,flag\nT,0,0,1,1,bad\n") ==
        Has{"the column 'flag' is not read"});
  CHECK(warnings_of("type,time,lon,lat,altitude,value,sigma\nT,0,0,0,900,1,1\n") ==
        Has{"the column 'altitude' is not read"});
}

TEST_CASE("a row beyond a limit is refused with that limit") {
  CHECK(rewritten(plain + std::string(20000, ',') + "\n") ==
        Has{"f:2: a row may have at most 16384 cells and 1.0 MiB"});
  CHECK(rewritten(plain + std::string(2'000'000, 'x') + "\n") ==
        Has{"f:2: a row may have at most"});
}

TEST_CASE("a spreadsheet's Unicode text is a table, and types may have any names") {
  const Workspace here;
  SmallGrid().write(here);
  std::string wide = "\xFF\xFE";
  for (const char c : std::string("type\ttime\tlon\tlat\tvalue\tsigma\r\nT/"
                                  "2m\t0\t0\t0\t4\t1\r\nT_2m\t0\t0\t0\t4\t1\r\n(\xE9 "
                                  "t)\t0\t0\t0\t4\t1\r\nt_2m\t0\t0\t0\t4\t1\r\n"))
    wide += {c, '\0'};
  here.write("o.txt", wide);
  here.run("e.yaml --set 'observations={file: o.txt, types: {T/2m: t, T_2m: t, (é t): t}}'");
  CHECK(here.values("out/observations.nc", "qc") == Values{0, 0, 0, 5});
  CHECK(here.number("/innovations/T~12m/count") == 1);
  CHECK(here.values("out/diagnostics.nc", "T_2m_count_2") == Values{1});
  CHECK(read_observation_file(here / "out/observations.nc").type_names.at(2) == "(é_t)");
}

TEST_CASE("a netCDF file's units, flags and calendar count") {
  const Workspace here;
  const auto write = [&](const std::string& attributes) {
    here.netcdf(
        "o.nc",
        R"(dimensions: n = 2; variables: double time(n), longitude(n), latitude(n), vertical(n), value(n), error_variance(n); int type(n), vertical_kind(n), qc(n);
        time:units = "days since 2000-02-29"; type:flag_values = 1; type:flag_meanings = "T";)" +
            attributes +
            "data: time = 0, 1; longitude = 1, 1; latitude = 1, 1; vertical = 850, -888888; "
            "vertical_kind = 2, -2; value = 1, 1; error_variance = 1, 1; type = 1, 1; qc = 0, 9;");
  };
  write(R"(vertical:units = "millibars";)");
  const ObservationSequence sequence = read_observation_file(here / "o.nc");
  CHECK(sequence.observations.at(0).location.z == 85000);
  CHECK(sequence.observations.at(1).location.z == dart_missing);
  CHECK(sequence.observations.at(1).input_flag == 9);
  for (const char* unit : {R"(vertical:units = "bananas";)", R"(vertical:units = "km";)",
                           R"(longitude:units = "m";)"}) {
    write(unit);
    CHECK(error_of([&] { read_observation_file(here / "o.nc"); }) ==
          Has{"not understood as a unit of"});
  }
  write(R"(vertical:units = "m or hPa";)");
  CHECK(read_observation_file(here / "o.nc").observations.at(0).location.z == 85000);
  write(R"(vertical_kind:flag_values = 1, 2; vertical_kind:flag_meanings = "pressure height";)");
  CHECK(here.volley("obs info o.nc").err == Has{"gives 'pressure' the code 1"});
  write(R"(time:calendar = "360_day";)");
  CHECK(here.volley("obs convert o.nc o.csv").err ==
        Has{"2000-02-30T00:00:00Z, a day that the Gregorian calendar lacks"});
  CHECK(here.volley("obs convert o.nc again.nc").status == 0);
  CHECK(here.volley("obs info again.nc").out == Has{"to 2000-02-30"});
  CHECK(NetcdfFile::open(here / "again.nc").text_attributes("")["featureType"] == "point");
  CHECK(NetcdfFile::open(here / "again.nc").text_attributes("value")["coordinates"] ==
        "time longitude latitude vertical");
}
