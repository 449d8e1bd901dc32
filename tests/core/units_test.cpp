#include "core/units.hpp"

#include "core/grids/geometry.hpp"
#include "core/time/calendar.hpp"
#include "core/time/date_text.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

namespace {

std::string date_at(const std::string& units, double value, const std::string& calendar = "") {
  const TimeAxis axis(units, calendar);
  return format_date(axis.date_at(axis.count_on(value)));
}

}  // namespace

TEST_CASE("a unit has its true size, or none") {
  for (const char* unit : {"millibars", "mb", "hPa", "HPA", "100 Pa", "hN/m^2"})
    CHECK(size_of_unit(unit, Measure::pressure) == 100);
  CHECK(size_of_unit("dbar", Measure::pressure) == 1e4);
  CHECK(*size_of_unit("feet", Measure::length) == near(0.3048));
  CHECK(*size_of_unit("km h-1", Measure::speed) == near(1 / 3.6));
  CHECK(size_of_unit("weeks", Measure::time) == 604800);
  for (const char* unit : {"degrees_east", "degreesN", "° E", "Decimal Degrees"})
    CHECK(size_of_unit(unit, Measure::angle) == radians_per_degree);
  for (const char* unit : {"degrees_west", "degreeS", "degree_S"})
    CHECK(size_of_unit(unit, Measure::angle) == -radians_per_degree);
  for (const char* unit : {"", "level", "sigma_level", "K", "1/m", "furlongs per", "hPa", "m @ 5"})
    CHECK_FALSE(size_of_unit(unit, Measure::length).has_value());
  CHECK_FALSE(size_of_unit("months", Measure::time).has_value());
  CHECK_FALSE(size_of_unit("percent", Measure::angle).has_value());
}

TEST_CASE("two units need converting only if both are known and differ") {
  CHECK(need_converting("degC", "K"));
  CHECK(need_converting("C", "K"));
  CHECK(need_converting("mb", "Pa"));
  CHECK(need_converting("g/kg", "kg kg-1"));
  CHECK_FALSE(need_converting("m/s", "m s-1"));
  CHECK_FALSE(need_converting("mb", "hPa"));
  CHECK_FALSE(need_converting("psu", "1e-3"));
}

TEST_CASE("each spelling of a time's origin is read whole, or refused") {
  CHECK(date_at("hours since 0001-01-01 00:00:00", 17522904) == "2000-01-01T00:00:00Z");
  CHECK(date_at("days since 1582-10-04", 152385) == "2000-01-01T00:00:00Z");
  for (const char* origin : {"2000-01-01T12+02:00", "2000-01-01 12 +0200", "2000-01-01T1000",
                             "20000101T100000Z", "2000-1-1 10:0:0.0 0:00", "2000-01-01_10:00:00",
                             "2000-01-01 04:30:00 -5:30", "2000-01-01 10:00 UTC"}) {
    CHECK(date_at(std::string("hours since ") + origin, 0) == "2000-01-01T10:00:00Z");
  }
  CHECK(date_at("seconds after 2000-01-01 00:00:00.75", 0.5) == "2000-01-01T00:00:01Z");
  CHECK(date_at("3 hours since 2000", 2) == "2000-01-01T06:00:00Z");
  CHECK(date_at("days since 1500-02-29", 0, "julian") == "1500-03-10T00:00:00Z");
  for (const char* origin : {"2000-02-30", "1582-10-10", "2000-01-01 12:00 EST", "2000-01-01 25:00",
                             "01-JAN-2000", "2000-01-01 -06:00", "2000-01-01 noon"}) {
    CHECK(error_of([&] { TimeAxis(std::string("hours since ") + origin, ""); }) ==
          Has{"is not a date"});
  }
}

TEST_CASE("months are the calendar's own, and a model's days keep their dates") {
  CHECK(date_at("months since 2003-01-31", 13) == "2004-02-29T00:00:00Z");
  CHECK(date_at("months since 2003-01-01", 1.5) == "2003-02-15T00:00:00Z");
  CHECK(date_at("years since 2003-07-01", -3) == "2000-07-01T00:00:00Z");
  CHECK(TimeAxis("months since 2003-01-01", "").caveat() == Has{"calendar's own months"});
  CHECK(date_at("days since 2000-01-01", 59, "360_day") == "2000-02-30T00:00:00Z");
  TimeAxis axis("days since 2000-01-01", "360_day");
  const Time start = axis.anchor(58);
  CHECK(axis.plain().encode(start + std::chrono::days(2)) == 60);
  CHECK(axis.time_at({2000, 3, 1}) == start + std::chrono::days(2));
  CHECK_FALSE(axis.time_at({2000, 1, 31}).has_value());
}

TEST_CASE("a date is read as people write it") {
  const auto read = [](const char* text, DateOrder order) {
    const std::optional<WrittenDate> date = parse_written_date(text);
    return date && date->time(order) ? format_date(date_of(*date->time(order))) : "none";
  };
  for (const char* text :
       {"2020-01-25T18:00", "2020/1/25 18:00:00", "2020012518", "202001251800", "20200125T1800Z",
        "25.01.2020 18:00", "25-Jan-2020 6 PM", "January 25, 2020, 6:00 pm",
        "25 Jan 2020 20:00 +02:00", "2020-01-25 17:59:59.7", "25JAN2020 1800"}) {
    CHECK_MESSAGE(read(text, DateOrder::day_first) == "2020-01-25T18:00:00Z", text);
  }
  CHECK(read("1/2/2020 12:30 AM", DateOrder::month_first) == "2020-01-02T00:30:00Z");
  for (const char* text : {"1/25/20", "1579975200", "1601010100", "43855.75",
                           "2020-01-25 18:00 CET", "2020-01-25 18.30", "2020-13-01", "25012020"}) {
    CHECK_MESSAGE(read(text, DateOrder::month_first) == "none", text);
  }
}

TEST_CASE("degrees of temperature are no angle, and degrees of longitude are one") {
  const auto in_kelvin = [](double value, const std::string& unit) {
    const Conversion found = conversion(unit, "K").value();
    return value * found.scale + found.offset;
  };
  for (const char* unit : {"degrees Kelvin", "degree K", "deg. K", "Kelvin degrees", "degrees_K"})
    CHECK_MESSAGE(in_kelvin(280, unit) == doctest::Approx(280), unit);
  for (const char* unit : {"degree Celsius", "Degrees Centigrade", "deg-C", "° C", "ºC", "degC"})
    CHECK_MESSAGE(in_kelvin(10, unit) == doctest::Approx(283.15), unit);
  CHECK(in_kelvin(212, "degrees F") == doctest::Approx(373.15));
  CHECK(conversion("degrees K/day", "K/h").value().scale == doctest::Approx(1.0 / 24));
  for (const char* unit : {"degrees longitude", "degrees latitude", "degree_lat"}) {
    CHECK(size_of_unit(unit, Measure::angle) == radians_per_degree);
    CHECK(are_one_unit(unit, "degrees"));
  }
}
