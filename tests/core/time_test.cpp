#include "core/time.hpp"

#include "io/netcdf/netcdf_file.hpp"

#include "tests/support/checks.hpp"

using namespace volley;
using namespace std::chrono_literals;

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
