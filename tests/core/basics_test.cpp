#include "core/random.hpp"
#include "io/netcdf/netcdf_file.hpp"
#include "io/text_file.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;
using namespace std::chrono_literals;

TEST_CASE("normal draws have the moments of a standard normal") {
  const Values draws = normal_draws(200000, 1);
  CHECK(std::abs(mean_of(draws)) < 0.01);
  CHECK(variance_of(draws) == near(1, 0.01));
  double fourth = 0;
  for (const double draw : draws) fourth += std::pow(draw, 4) / 200000;
  CHECK(fourth == near(3, 0.03));
}

TEST_CASE("a draw depends on each part of its key, and on nothing else") {
  const auto first = [](const Random& random, std::uint64_t item, std::size_t length) {
    Values values(length);
    random.normal(item, values);
    return values[0];
  };
  const double base = first({1, Purpose::truth, 5s}, 3, 1);
  CHECK(first({1, Purpose::truth, 5s}, 3, 9) == base);
  CHECK(first({2, Purpose::truth, 5s}, 3, 1) != base);
  CHECK(first({1, Purpose::ensemble, 5s}, 3, 1) != base);
  CHECK(first({1, Purpose::truth, 6s}, 3, 1) != base);
  CHECK(first({1, Purpose::truth, 5s}, 4, 1) != base);
}

TEST_CASE("durations need units") {
  CHECK(parse_seconds("15min") == 900);
  CHECK(parse_seconds("1.5 H") == 5400);
  CHECK(*parse_seconds("100us") == near(1e-4));
  CHECK_FALSE(parse_seconds("6").has_value());
  CHECK_FALSE(parse_seconds("6 m").has_value());
  CHECK(format_duration(5400s) == "90min");
}

TEST_CASE("calendar times count from 1601, as DART's do") {
  const TimeAxis axis("hours since 1970-01-01 00:00:00", "gregorian");
  CHECK(axis.decode(30) == std::chrono::days(134775) + 6h);
  CHECK(axis.encode(axis.decode(30)) == 30);
  CHECK(TimeAxis("days since 0000-00-00 00:00:00", "no calendar").decode(2) == 48h);
}

TEST_CASE("a model's calendar gives the dates that it means") {
  const Time march = TimeAxis("days since 2020-03-01", "").decode(0.5);
  CHECK(TimeAxis("days since 1850-01-01", "noleap").decode(170 * 365 + 59.5) == march);
  CHECK(TimeAxis("days since 2019-12-01", "360_day").decode(90.5) == march);
  // The NCEP reanalysis starts at this hour.
  CHECK(TimeAxis("hours since 1-1-1 00:00:0.0", "").decode(17067072) ==
        TimeAxis("days since 1948-01-01", "").decode(0));
  TimeAxis axis("days since 1850-01-01", "noleap");
  const Time start = axis.anchor(60000);
  CHECK(axis.encode(start + 24h) == 60001);
}

TEST_CASE("values are missing in each way that netCDF files say so") {
  const Workspace here;
  here.write(
      "a.cdl",
      "netcdf a { dimensions: x = 1, y = 2; variables: float a(x, y); a:missing_value = -999.9;"
      "short b(x, y); b:scale_factor = 0.5; double c(x, y); c:valid_range = 0., 9.;"
      "data: a = 2, -999.9; b = 4, _; c = 2, -999; }");
  REQUIRE(std::system(
              fmt::format("ncgen -o '{0}/a.nc' '{0}/a.cdl'", (here / "").string()).c_str()) == 0);
  for (const char* name : {"a", "b", "c"})
    CHECK(largest_difference(here.values("a.nc", name), Values{2, missing}) == 0);
}

TEST_CASE("text reads the same however it was saved") {
  const Workspace here;
  using namespace std::string_literals;
  for (const std::string& saved : {"a\nb\n"s, "a\r\nb\r\n"s, "a\rb\r"s, "\xEF\xBB\xBF"s + "a\nb\n",
                                   "\xFF\xFE"s + "a\0\r\0\n\0b\0\n\0"s, "\0a\0\n\0b\0\n"s}) {
    here.write("text", saved);
    CHECK(read_text_file(here / "text") == "a\nb\n");
  }
}

TEST_CASE("a truncated netCDF file is refused, not read as zeros") {
  const Workspace here;
  const std::string whole = here.text(source("tests/data/dart/ring_global/prior.nc"));
  here.write("short.nc", whole.substr(0, whole.size() - 8));
  CHECK(error_of([&] { NetcdfFile::open(here / "short.nc"); }) == Has{"truncated"});
}
